include!("../listed.in");

#[derive(Entity)]
#[entity(model = World<N>)]
struct Stranger<const N: usize>;

#[handlers]
impl<const N: usize> Stranger<N> {
    #[message(sends(Ping))]
    fn ping(&self, cx: &mut Context<Self>, ping: Ping) {
        cx.broadcast(1.0, ping);
    }
}

#[derive(Clone, Data)]
struct Ping;
