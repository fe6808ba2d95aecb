include!("../town.in");

trait Rule {
    type Opinion: Data + Default;
}

#[derive(Entity)]
#[entity(model = Town<R>)]
struct Voter<R: Rule> {
    opinion: R::Opinion,
}
