// Sends each view's form to the server, and shows what the server says of it. It computes nothing.
"use strict";

const TYPING_MS = 600; // the pause after which a half-typed value counts as a mistake
const phone = matchMedia("(max-width: 34rem)");
const views = {};

class View {
  serial = 0; // of the latest question
  typedAt = -Infinity;
  unfolded = new Map(); // what the user has opened or closed, by its title
  corrected = new Set(); // of the fields that pasting fills, those that hold the user's own text

  constructor(section) {
    this.name = section.id;
    this.section = section;
    this.form = this.find("form");
    for (const control of this.all("[data-filled]")) if (control.value) this.corrected.add(control);
    this.form.addEventListener("submit", (event) => event.preventDefault());
    section.addEventListener("input", (event) => this.changed(event.target));
    this.find(".simulate")?.addEventListener("click", () => this.ask({ simulate: true }));
    this.find(".cancel")?.addEventListener("click", () => {
      this.ask();
      this.find(".count").textContent = "The simulation was cancelled.";
    });
    section.addEventListener("click", ({ target }) => {
      if (target.dataset.choose) this.choose(target.dataset.choose);
      if (target.matches("summary")) this.unfolded.set(target.textContent, !target.parentNode.open);
    });
  }

  find(selector) {
    return this.section.querySelector(selector);
  }

  all(selector) {
    return this.section.querySelectorAll(selector);
  }

  changed(control) {
    if (control.type === "file") return this.upload(control);
    const twin = control.closest(".sliding")?.querySelector(`input:not([type=${control.type}])`);
    if (twin) twin.value = control.value;
    if ("fills" in control.dataset) this.corrected.clear();
    if ("filled" in control.dataset) this.corrected.add(control);
    this.typedAt = control.type === "text" ? performance.now() : -Infinity;
    this.ask();
  }

  // One of the readings that an assumption offers.
  choose(reading) {
    const chosen = this.form.elements.chosen;
    chosen.value = this.corrected.has(chosen) ? `${chosen.value},${reading}` : reading;
    this.changed(chosen);
  }

  // A file past the limit is not read; its size is enough for the server to refuse it.
  async upload(control) {
    const [file] = control.files;
    if (!file) return;
    this.outdate();
    // The same file again is a mended one, which keeps the roles that were chosen for its columns.
    if (file.name !== this.file?.name) this.replaceFields("");
    this.file = file;
    control.nextElementSibling.value = file.name;
    const fits = file.size <= Number(document.body.dataset.maxUpload);
    const upload = { name: file.name, size: file.size, data: fits ? await base64(file) : "" };
    if (file !== this.file) return;
    control.value = ""; // or the browser would ignore the same file again
    Shiny.setInputValue(`${this.name}_upload`, upload, { priority: "event" });
    this.ask();
  }

  texts() {
    const entered = new FormData(this.form);
    const textOf = (control) => {
      if (!("filled" in control.dataset)) return entered.getAll(control.name).join(",");
      if (!this.corrected.has(control)) return "";
      return control.value || (control.type === "text" ? "none" : "");
    };
    return Object.fromEntries([...this.all(":is(form, .columns) [name]")].map((control) => [control.name, textOf(control)]));
  }

  // From here on, the answer on the page is an old one.
  outdate() {
    clearTimeout(this.timer);
    for (const bar of this.all("progress")) bar.removeAttribute("value");
    this.find(".result").ariaBusy = "true";
    return ++this.serial;
  }

  ask({ simulate = false } = {}) {
    this.simulating(simulate);
    const question = { serial: this.outdate(), texts: this.texts(), simulate, narrow: phone.matches };
    Shiny.setInputValue(`${this.name}_question`, question, { priority: "event" });
  }

  simulating(is) {
    const [start, cancel, bar] = [".simulate", ".cancel", ".simulation progress"].map((one) => this.find(one));
    if (!start) return;
    const hadFocus = [start, cancel].includes(document.activeElement);
    start.hidden = is;
    cancel.hidden = bar.hidden = !is;
    this.find(".count").textContent = "";
    if (hadFocus) (is ? cancel : start).focus();
  }

  onForm({ hidden, filled }) {
    for (const control of this.all("[data-filled]")) {
      if (!this.corrected.has(control)) control.value = filled[control.name] ?? "";
    }
    for (const field of this.all("[data-field]")) field.hidden = hidden.includes(field.dataset.field);
    for (const select of this.all("select")) {
      select.nextElementSibling.textContent = select.selectedOptions[0]?.dataset.help ?? "";
    }
  }

  onProgress({ share }) {
    for (const bar of this.all("progress")) bar.value = share;
  }

  onReply(reply) {
    for (const link of this.all("a[download]")) link.href = `${reply.route}&name=${link.download}`;
    this.restoreFolds();
    if (reply.serial !== this.serial) return;
    const wait = this.typedAt + TYPING_MS - performance.now();
    if (reply.message && wait > 0) this.timer = setTimeout(() => this.settle(reply), wait);
    else this.settle(reply);
  }

  settle({ headline, message, field, stale, fields, address }) {
    if (!stale) this.replaceFields(fields);
    if (this.find(".simulate")?.hidden) this.simulating(false);
    this.blame(field, message);
    this.link.href = address;
    if (!this.section.hidden) history.replaceState(null, "", address);
    this.find(".answer").inert = stale;
    this.find(".headline").textContent = message ? "" : headline;
    this.find(".result").ariaBusy = "false";
  }

  restoreFolds() {
    for (const title of this.all(":is(.answer, .further, .columns) summary")) {
      title.parentNode.open = this.unfolded.get(title.textContent) ?? title.parentNode.open;
    }
  }

  // Those that depend on the answer. The keyboard keeps its place.
  replaceFields(html) {
    const focused = document.activeElement;
    const scrolled = this.find(".preview > div")?.scrollLeft;
    this.find(".further").innerHTML = html;
    this.find(".columns").replaceChildren(...this.all(".further .preview"));
    if (scrolled) this.find(".preview > div")?.scrollTo(scrolled, 0);
    this.restoreFolds();
    if (focused.isConnected) return;
    const again = document.getElementById(focused.id);
    again?.focus();
    if (again?.type === "text") again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }

  blame(name, message) {
    let label = "";
    for (const field of this.all("[data-field]")) {
      const isBlamed = Boolean(message) && field.dataset.field === name;
      field.querySelector(".error").textContent = isBlamed ? message : "";
      for (const control of field.querySelectorAll("input, select")) control.ariaInvalid = isBlamed;
      if (!isBlamed) continue;
      field.closest("details")?.setAttribute("open", "");
      label = `See “${field.querySelector("legend, label").textContent}”: `;
    }
    this.find(".refusal").hidden = !message;
    this.find(".refusal").textContent = `No answer yet. ${label}${message}`;
  }

  get link() {
    return document.querySelector(`nav [data-view=${this.name}]`);
  }

  show() {
    for (const view of Object.values(views)) {
      view.section.hidden = view !== this;
      view.link.ariaCurrent = view === this ? "page" : null;
    }
    document.title = `${this.link.textContent} · simrep`;
    if (!this.serial) this.ask();
  }
}

function base64(file) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result?.split("base64,")[1] ?? "");
    reader.readAsDataURL(file);
  });
}

async function copy(button) {
  const what = button.dataset.copy;
  const text = what === "link" ? location.href : button.previousElementSibling.textContent;
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  } catch {
    prompt(`Copy the ${what} from here:`, text);
  }
  setTimeout(() => (button.textContent = `Copy the ${what}`), 2000);
}

function start() {
  for (const section of document.querySelectorAll(".view")) views[section.id] = new View(section);
  const first = views[document.querySelector(".view:not([hidden])").id];
  for (const view of Object.values(views)) {
    view.link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      history.pushState(null, "", view.link.href);
      view.show();
    });
  }
  addEventListener("popstate", () => {
    const view = views[new URLSearchParams(location.search).get("view")] ?? first;
    view.show();
    history.replaceState(null, "", view.link.href);
  });
  first.show();
}

document.addEventListener("click", ({ target }) => target.dataset.copy && copy(target));
Shiny.addCustomMessageHandler("form", (message) => views[message.view].onForm(message));
Shiny.addCustomMessageHandler("progress", (message) => views[message.view].onProgress(message));
Shiny.addCustomMessageHandler("reply", (message) => views[message.view].onReply(message));
Shiny.initializedPromise.then(start);
$(document).on("shiny:disconnected", () => (document.getElementById("stopped").hidden = false));
