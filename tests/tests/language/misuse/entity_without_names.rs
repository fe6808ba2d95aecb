include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site(i8);

#[handlers]
impl Site {
    #[message(sends(Ping))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        cx.send(cx.neighbor(1), 1.0, Ping);
    }

    #[poisson(rate = model.size)]
    fn tick(&self) {}
}
