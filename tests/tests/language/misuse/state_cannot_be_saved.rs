include!("../ring.in");

#[derive(Default)]
struct Handle;

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[shared]
    handles: Vec<Handle>,
}

#[handlers]
impl Site {}
