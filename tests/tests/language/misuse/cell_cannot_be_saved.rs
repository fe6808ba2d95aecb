include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[shared]
    visits: std::cell::RefCell<u32>,
}

#[handlers]
impl Site {
    #[message]
    fn take(&self, _: std::rc::Rc<u32>) {}
}
