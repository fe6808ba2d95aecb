include!("../site.in");

#[handlers]
impl Site {
    #[message(sends(Ping))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        pass_on(cx);
    }
}

fn pass_on(cx: &mut Context<Site>) {
    cx.send(cx.neighbor(1), 1.0, Ping);
}
