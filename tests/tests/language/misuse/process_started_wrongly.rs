include!("../site.in");

#[handlers]
impl Site {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        self.work(cx, 1.0);
    }

    #[process(start)]
    async fn work(&self, cx: &mut Context<Self>, time: f64) {
        cx.hold(time).await;
    }

    #[process]
    fn hasty(&self, cx: &mut Context<Self>) {}
}
