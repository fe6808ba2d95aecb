include!("../site.in");

#[handlers]
impl Site {
    #[process]
    async fn work(&self, cx: &mut Context<Self>) {
        let history = self.history.clone();
        cx.hold(1.0).await;
        cx.hold(1.0).await;
        assert!(history.is_empty());
    }
}
