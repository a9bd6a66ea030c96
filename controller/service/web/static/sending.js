// From a press to a reply: asks for confirmation, details and the password where needed, sends, and tells.

import { send } from "./api.js";
import { COMMANDS } from "./commands.js";
import { byId, html, show } from "./dom.js";
import { capital } from "./format.js";
import { icon } from "./icons.js";

const GOOD_NEWS_MS = 8000;

const [dialog, replyBox] = [byId("dialog"), byId("reply")];
let password = null; // kept only while this page is open
let replyTimer;

function tell(label, reply) {
  const [tone, glyph, verdict] = reply.ok
    ? ["good", "check", "accepted"]
    : reply.ok === false
      ? ["fault", "fault", "refused"]
      : ["warning", "warning", "got no reply"];
  const text = html("p", html("strong", `${label} ${verdict}.`), ` ${capital(reply.text)}.`);
  const dismiss = html("button", { "aria-label": "Dismiss" }, icon("close"));
  dismiss.addEventListener("click", () => show(replyBox));
  replyBox.replaceChildren(html("div", { class: tone }, icon(glyph), text, dismiss));
  if (reply.ok) replyTimer = setTimeout(() => show(replyBox), GOOD_NEWS_MS);
}

function passwordField() {
  const input = html("input", { type: "password", name: "password", autocomplete: "current-password", required: true });
  return html("label.wide", html("span", "Password"), input);
}

function buildForm({ title, label, tone, warning, fields }, now, needsPassword, complaint) {
  const cancel = html("button", { type: "button", autofocus: !fields && !needsPassword }, "Cancel");
  const form = html(
    "form",
    { method: "dialog" },
    html("h2", { id: "dialog-title" }, title),
    html("p", { id: "dialog-warning" }, warning?.(now)),
    html("div.fields", fields?.(now), needsPassword && passwordField()),
    complaint && html("p.complaint", { role: "alert" }, `${capital(complaint)}.`),
    html("div.choices", cancel, html("button.primary", { class: tone, value: "send" }, label)),
  );
  cancel.addEventListener("click", () => dialog.close());
  return form;
}

/** Resolves to what was filled in, or to null if cancelled. */
function ask(form) {
  dialog.replaceChildren(form);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const closed = () => resolve(dialog.returnValue === "send" ? Object.fromEntries(new FormData(form)) : null);
    dialog.addEventListener("close", closed, { once: true });
  });
}

/** `request` is the command as far as its button knows it. Resolves once there is a reply or the user gives up. */
export async function sendCommand(request, now) {
  const command = COMMANDS[request.command];
  let needsPassword = now.site.commands === "password" && !password;
  let answers = {};
  let reply = null;
  do {
    if (needsPassword || command.warning?.(now)) {
      const form = buildForm(command, now, needsPassword, reply?.text);
      for (const [name, value] of Object.entries(answers)) form.elements[name].value = value;
      const given = await ask(form);
      if (!given) return;
      ({ password = password, ...answers } = given);
    }
    clearTimeout(replyTimer);
    replyBox.replaceChildren(html("div", html("p", `Sending ${command.label}…`)));
    const details = Object.entries(answers).map(([name, value]) => [name, name === "name" ? value : Number(value)]);
    reply = await send({ ...request, ...Object.fromEntries(details) }, password);
    show(replyBox);
    needsPassword = reply.needsPassword;
    if (needsPassword) password = null;
  } while (needsPassword);
  tell(command.label, reply);
}
