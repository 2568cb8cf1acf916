
    /// Panics with a message in which `{0}` stands for the first argument, and so on.
    #[cold]
    pub fn failure(message: &str, arguments: &[&dyn Value]) -> ! {
        let mut message = message.to_owned();
        for (index, &argument) in arguments.iter().enumerate() {
            message = message.replace(&format!("{{{index}}}"), &start_of_text(argument, 200));
        }
        panic!("{message}")
    }

    /// What a real holds for a number, which must be finite. Larger numbers have larger keys.
    pub fn real_key(name: &str, number: f64) -> u64 {
        assert!(number.is_finite(), "the result of {name} is out of range");
        let bits = (number + 0.0).to_bits();
        if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
    }

    /// The number with a key.
    pub fn real_of_key(key: u64) -> f64 {
        f64::from_bits(if key >> 63 == 1 { key ^ 1 << 63 } else { !key })
    }

    /// A number, rounded towards zero.
    pub fn truncated(name: &str, number: f64) -> i64 {
        i64::try_from(number as i128).unwrap_or_else(|_| panic!("the result of {name} is out of range"))
    }

    /// A real as it stands in a label.
    pub fn real_text(key: u64) -> String {
        let text = format!("{:.6}", real_of_key(key));
        match text.strip_suffix(".000000") {
            None | Some("0" | "-0") => text,
            Some(whole) => whole.to_owned(),
        }
    }

    /// A list of characters, in quotes.
    pub fn string_text(string: &dyn Value) -> String {
        let (mut pending, mut text) = (vec![string], String::new());
        while let Some(value) = pending.pop() {
            if let Head::Number(code) = value.open(&mut pending) {
                text.push(char::from(code as u8));
            }
        }
        format!("\"{text}\"")
    }
