using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Text;

namespace Dtapp
{
    /// <summary>A JSON object to be written, in any culture.</summary>
    internal sealed class Fields : Dictionary<string, object>
    {
        /// <summary>Adds a field only if it is set, since an older daemon warns of those that it does not know.</summary>
        public Fields With(string name, object value)
        {
            if (value != null) this[name] = value;
            return this;
        }

        public string ToJson()
        {
            var json = new StringBuilder();
            Write(this, json);
            return json.ToString();
        }

        static void Write(object value, StringBuilder json)
        {
            if (value == null) json.Append("null");
            else if (value is string) WriteText((string)value, json);
            else if (value is bool) json.Append((bool)value ? "true" : "false");
            else if (value is int) json.Append(((int)value).ToString(CultureInfo.InvariantCulture));
            else if (value is double) WriteNumber((double)value, json);
            else if (value is KeyValuePair<string, object>)
            {
                var field = (KeyValuePair<string, object>)value;
                WriteText(field.Key, json);
                Write(field.Value, json.Append(':'));
            }
            else
            {
                json.Append(value is Fields ? '{' : '[');
                string separator = "";
                foreach (object item in (IEnumerable)value)
                {
                    Write(item, json.Append(separator));
                    separator = ",";
                }
                json.Append(value is Fields ? '}' : ']');
            }
        }

        static void WriteNumber(double number, StringBuilder json)
        {
            string text = number.ToString("R", CultureInfo.InvariantCulture);
            // JSON has no NaN. As text it reaches the daemon, which refuses it by its field's name.
            if (double.IsNaN(number) || double.IsInfinity(number)) WriteText(text, json);
            else json.Append(text);
        }

        static void WriteText(string text, StringBuilder json)
        {
            json.Append('"');
            foreach (char c in text)
            {
                if (c >= ' ' && c != '"' && c != '\\') json.Append(c);
                else json.Append(FormattableString.Invariant($"\\u{(int)c:x4}"));
            }
            json.Append('"');
        }
    }
}
