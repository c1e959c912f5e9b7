using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Text;

namespace Dtapp
{
    /// <summary>
    /// A JSON value that was read, in any culture. Unity's own JsonUtility would tie the core to
    /// the engine, and any other library would be a second package to install.
    /// </summary>
    internal struct Json
    {
        const int MaxDepth = 32;

        readonly object value;

        Json(object value)
        {
            this.value = value;
        }

        /// <summary>A field that is absent reads as "", 0, false or no items.</summary>
        public Json this[string key]
        {
            get
            {
                Json field = default(Json);
                (value as Dictionary<string, Json>)?.TryGetValue(key, out field);
                return field;
            }
        }

        public string Text => value as string ?? "";

        public double Number => value as double? ?? 0;

        public bool IsTrue => value as bool? ?? false;

        public IEnumerable<Json> Items => value as List<Json> ?? Enumerable.Empty<Json>();

        /// <exception cref="FormatException">The text is not JSON.</exception>
        public static Json Parse(string text)
        {
            var parser = new Parser(text);
            Json json = parser.Value(0);
            parser.ExpectEnd();
            return json;
        }

        sealed class Parser
        {
            readonly string text;
            int at;

            public Parser(string text)
            {
                this.text = text;
            }

            public Json Value(int depth)
            {
                if (depth > MaxDepth) throw Error("less nesting");
                if (Take("{"))
                {
                    var fields = new Dictionary<string, Json>();
                    Sequence("}", () =>
                    {
                        Expect("\"");
                        string key = RestOfString();
                        Expect(":");
                        fields[key] = Value(depth + 1);
                    });
                    return new Json(fields);
                }
                if (Take("["))
                {
                    var items = new List<Json>();
                    Sequence("]", () => items.Add(Value(depth + 1)));
                    return new Json(items);
                }
                if (Take("\"")) return new Json(RestOfString());
                if (Take("true")) return new Json(true);
                if (Take("false")) return new Json(false);
                return Take("null") ? default(Json) : new Json(ReadNumber());
            }

            public void ExpectEnd()
            {
                SkipSpace();
                if (at < text.Length) throw Error("the end");
            }

            void Sequence(string close, Action item)
            {
                if (Take(close)) return;
                do item(); while (Take(","));
                Expect(close);
            }

            double ReadNumber()
            {
                int start = at;
                while (at < text.Length && "+-.0123456789eE".IndexOf(text[at]) >= 0) at++;
                string digits = text.Substring(start, at - start);
                double number;
                if (double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
                    return number;
                throw Error("a value");
            }

            string RestOfString()
            {
                var result = new StringBuilder();
                for (char c = Next(); c != '"'; c = Next()) result.Append(c == '\\' ? Escaped() : c);
                return result.ToString();
            }

            char Escaped()
            {
                char letter = Next();
                if (letter == 'u')
                {
                    string hex = new string(new[] { Next(), Next(), Next(), Next() });
                    return (char)int.Parse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
                }
                int index = "\"\\/bfnrt".IndexOf(letter);
                if (index < 0) throw Error("an escape");
                return "\"\\/\b\f\n\r\t"[index];
            }

            char Next()
            {
                if (at == text.Length) throw Error("more");
                return text[at++];
            }

            void SkipSpace()
            {
                while (at < text.Length && text[at] <= ' ') at++;
            }

            bool Take(string token)
            {
                SkipSpace();
                if (string.CompareOrdinal(text, at, token, 0, token.Length) != 0) return false;
                at += token.Length;
                return true;
            }

            void Expect(string token)
            {
                if (!Take(token)) throw Error(token);
            }

            FormatException Error(string expected) =>
                new FormatException($"JSON: expected {expected} at character {at}");
        }
    }
}
