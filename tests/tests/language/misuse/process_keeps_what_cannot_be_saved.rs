include!("../site.in");

struct Tool;

#[handlers]
impl Site {
    #[process]
    async fn work(&self, cx: &mut Context<Self>) {
        let tool: Tool = Tool;
        cx.hold(1.0).await;
        cx.hold(1.0).await;
        drop(tool);
    }
}
