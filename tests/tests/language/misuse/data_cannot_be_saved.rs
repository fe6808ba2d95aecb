include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn take(&self, _: Job) {}
}

#[derive(Clone, Data)]
struct Job {
    owner: Owner,
}

#[derive(Clone)]
struct Owner;

#[derive(Clone, Data)]
enum Label {
    Text(&'static str),
}
