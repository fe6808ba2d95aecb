include!("../site.in");

#[handlers]
impl Site {
    #[process]
    async fn assigns(&mut self, cx: &mut Context<Self>) {
        cx.hold(1.0).await;
        self.secret += 1;
    }

    #[process]
    async fn pushes(&mut self, cx: &mut Context<Self>) {
        loop {
            self.history.push(1);
            cx.hold(1.0).await;
        }
    }

    #[process]
    async fn leaves(&self, cx: &mut Context<Self>) {
        cx.travel(cx.neighbor(0), 1.0).await;
    }
}
