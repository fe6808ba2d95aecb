include!("../site.in");

#[handlers]
impl Site {
    #[process]
    async fn in_a_closure(&self, cx: &mut Context<Self>) {
        self.history.iter().for_each(|_| cx.hold(1.0).await);
    }

    #[process]
    async fn in_a_macro(&self, cx: &mut Context<Self>) {
        assert!(cx.hold(1.0).within(2.0).await.is_some());
    }

    #[process]
    async fn over_an_iterator(&self, cx: &mut Context<Self>) {
        for _ in self.history.iter() {
            cx.hold(1.0).await;
        }
    }

    #[process]
    async fn after_a_call(&self, cx: &mut Context<Self>) {
        let _ = (cx.now(), cx.hold(1.0).await);
    }

    #[process]
    async fn for_the_time(&self, cx: &mut Context<Self>) {
        cx.until(|| cx.now() > 1.0).await;
    }

    #[process]
    async fn for_a_number(&self, cx: &mut Context<Self>) {
        self.secret.await;
    }

    #[process]
    async fn over_a_changing_list(&self, cx: &mut Context<Self>, mut delay: f64) {
        for _ in [delay, delay] {
            cx.hold(delay).await;
            delay += 1.0;
        }
    }

    #[process(writes(secret))]
    async fn writer(&mut self, cx: &mut Context<Self>) {
        cx.hold(1.0).await;
    }

    #[start]
    fn spawned_as_a_call(&self, cx: &mut Context<Self>) {
        cx.spawn(self.writer(cx));
    }
}
