include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site;

#[handlers]
impl Site {}

#[derive(Entity)]
#[entity(model = Ring)]
struct Stranger {
    #[shared]
    spin: i8,
}

#[handlers]
impl Stranger {
    #[message(reads(neighbors.spin), sends(Pong))]
    fn pong(&self, cx: &mut Context<Self>, _: Pong) {
        cx.send(cx.id(), f64::from(cx.neighbor(0).spin), Pong);
    }

    #[poisson(rate = model.size)]
    fn tick(&self) {}
}
