// Small helpers for the page. Only HTML that the server typeset is ever set as HTML; all else is set as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const typeset = (html, tag = "span") => element(tag, { innerHTML: html });

export function showText(place, text) {
  place.textContent = text ?? "";
  place.hidden = !text;
}

export function afterAPause(milliseconds, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

/** With the page's decimal mark, and no thousands marks. */
export function formatted(value, digits = 5) {
  const size = Math.abs(value);
  const rounded = size >= 10 ** digits && size < 1e9 ? Math.round(value) : Number(value.toPrecision(digits));
  const text = size && (size < 1e-4 || size >= 1e9) ? rounded.toExponential().replace("e+", "e") : String(rounded);
  return document.documentElement.lang === "id" ? text.replace(".", ",") : text;
}

export function asDownload(link, { name, content }) {
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  return Object.assign(link, { download: name, href: URL.createObjectURL(new Blob([bytes])) });
}

export function releaseDownloads(place) {
  for (const link of place.querySelectorAll("a[download]")) URL.revokeObjectURL(link.href);
}

/** A piece of the report, with a row of files under each figure and table. */
export function showFragment(place, { html, files = {} }) {
  releaseDownloads(place);
  place.innerHTML = html;
  for (const [id, own] of Object.entries(files)) {
    const label = (file) => (id ? file.name.split(".").pop().toUpperCase() : file.name);
    const links = own.map((file) => asDownload(element("a", { ariaLabel: file.name }, label(file)), file));
    if (id) byId(id).append(element("p", { className: "downloads" }, ...links));
    else place.append(element("p", { className: "downloads" }, place.dataset.more ?? "", ...links));
  }
  place.closest("section[hidden]")?.removeAttribute("hidden");
}
