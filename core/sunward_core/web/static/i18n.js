// The page's language. The templates are English, and their parameters are named: "{name}".
// A number is worded by Intl; give it as a string to choose its digits.

export const language = document.documentElement.lang;

/** Send these with every request to the API, so that its texts are in the page's language. */
export const languageHeaders = { "Sunward-Language": language };

const { forms, formFor, currencies } = JSON.parse(document.getElementById("messages").textContent);

export const currencySign = (code) => currencies[code] ?? code;

/** The template's text and its parameters in turn, so that a parameter may be an element. */
function parts(template, params) {
  const worded = (value) => (typeof value === "number" ? value.toLocaleString(language) : value);
  return template.split(/\{(\w+)\}/).map((part, at) => (at % 2 ? worded(params[part]) : part));
}

export const trParts = (template, params = {}) => parts(forms[template]?.[0] ?? template, params);

export const tr = (template, params) => trParts(template, params).join("");

/** For a short template that means different things in different places. */
export const trIn = (context, template, params = {}) =>
  parts(forms[`${context}\x04${template}`]?.[0] ?? template, params).join("");

export function trCount(singular, plural, count, params = {}) {
  const form = formFor[count < 100 ? count : 100 + (count % 100)];
  return parts(forms[singular]?.[form] ?? (count === 1 ? singular : plural), { count, ...params }).join("");
}
