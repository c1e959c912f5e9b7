use zenoh::key_expr::KeyExpr;

/// The keys of one airspace.
#[derive(Clone, Debug)]
pub struct Keys {
    prefix: String,
}

impl Keys {
    /// `airspace` must be a valid id, as it is in validated settings.
    pub fn new(airspace: &str) -> Self {
        Self { prefix: format!("dtapp/v1/{airspace}") }
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    pub fn alive(&self) -> KeyExpr<'static> {
        self.key("alive")
    }

    pub fn info(&self) -> KeyExpr<'static> {
        self.key("info")
    }

    pub fn stats(&self) -> KeyExpr<'static> {
        self.key("stats")
    }

    /// The token by which one daemon process is told from another.
    pub fn daemon(&self, name: &str) -> KeyExpr<'static> {
        self.key(&format!("daemon/{name}"))
    }

    pub fn input(&self, name: &str) -> KeyExpr<'static> {
        self.key(&format!("in/{name}"))
    }

    pub fn output(&self, topic: &str) -> KeyExpr<'static> {
        self.key(&format!("out/{topic}"))
    }

    /// What follows `out/` in an output's key.
    pub fn topic<'a>(&self, key: &'a str) -> Option<&'a str> {
        key.strip_prefix(&self.prefix)?.strip_prefix("/out/")
    }

    /// Any other key, such as `heights`.
    pub fn key(&self, rest: &str) -> KeyExpr<'static> {
        KeyExpr::new(format!("{}/{rest}", self.prefix)).expect("ids are valid in keys")
    }
}
