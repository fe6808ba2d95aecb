include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn take(&self, _: Job) {}
}

struct Job;
