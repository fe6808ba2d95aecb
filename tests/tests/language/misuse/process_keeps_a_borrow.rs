include!("../site.in");

#[handlers]
impl Site {
    #[process(writes(secret))]
    async fn plainly(&mut self, cx: &mut Context<Self>) {
        let secret = &mut self.secret;
        cx.hold(1.0).await;
        *secret += 1;
    }

    #[process]
    async fn through_a_method(&self, cx: &mut Context<Self>) {
        let first = self.history.first();
        cx.hold(1.0).await;
        assert!(first.is_some());
    }

    #[process]
    async fn as_an_argument(&self, cx: &mut Context<Self>, name: &str) {}
}
