include!("../town.in");

trait Rule {
    type Opinion: Data + Default;
}

#[derive(Entity)]
#[entity(model = Town<R>)]
struct Voter<R: Rule> {
    opinion: R::Opinion,
}

#[handlers]
impl<R: Rule> Voter<R> {
    #[poisson(rate = model.size, writes(opinion))]
    fn forget(&mut self, cx: &mut Context<Self>) {
        self.opinion = Default::default();
        cx.count(cx.model().talks);
    }

    #[observe(sum)]
    fn size(&self, cx: &View<Self>) -> u32 {
        cx.model().size
    }
}

#[derive(Entity)]
#[entity(model = Town<R>)]
struct Stranger<R: Rule> {
    opinion: R::Opinion,
}

#[handlers]
impl<R: Rule> Stranger<R> {
    #[poisson(rate = model.size, writes(opinion))]
    fn forget(&mut self, cx: &mut Context<Self>) {
        self.opinion = Default::default();
        cx.count(cx.model().talks);
    }

    #[observe(sum)]
    fn size(&self, cx: &View<Self>) -> u32 {
        cx.model().size
    }
}
