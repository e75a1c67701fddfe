// When a part of the page is drawn anew, keeps what was typed into its other forms, and the keyboard's place.
"use strict";
{
	const isTyped = (control) => {
		if (control.type === "checkbox" || control.type === "radio") return control.checked !== control.defaultChecked;
		if (control.options) return [...control.options].some((option, i) => option.selected !== option.defaultSelected && (i > 0 || option.defaultSelected));
		return control.type !== "file" && control.type !== "hidden" && "defaultValue" in control && control.value !== control.defaultValue;
	};
	const nameOf = (element) => element.id || [element.tagName, element.name, element.type === "checkbox" || element.type === "radio" ? element.value : element.href ?? element.textContent].join();
	const findIn = (elements, name) => [...elements].find((element) => nameOf(element) === name);
	const targetOf = (ctx) => (typeof ctx.target === "string" ? ctx.target : "#" + ctx.target?.id);
	const forms = () => [...document.querySelectorAll("#main form[method=post]:not(#bulk)")];

	// sent is where the last form went. The server draws that one: empty, or with what was typed.
	let sent = null;
	let typed = [];
	let focused = null;
	// asSent is what each control of that form held. What is typed while the answer is on its way must not be undone by it.
	let asSent = new Map();
	const stateOf = (control) => [nameOf(control), control.value, control.checked];

	function typedSinceSending(form) {
		const controls = [...form.elements].filter((control) => control.type !== "file" && control.type !== "password" && asSent.has(control));
		const values = controls.filter((control) => stateOf(control).join() !== asSent.get(control).join()).map(stateOf);
		return { action: sent, values, isLate: true };
	}


	function typedIn(form) {
		const controls = [...form.elements].filter(isTyped);
		// An edit stays one of the revision that it began from, so that it can't undo what someone did since.
		if (controls.length) controls.push(...form.querySelectorAll("[name=revision], [name=base]"));
		const picked = [...form.querySelectorAll(".picked")].map((list) => [...list.children]);
		return { action: form.getAttribute("action"), picked, values: controls.map(stateOf) };
	}

	function retype({ action, picked, values, isLate }) {
		const form = forms().find((other) => other.getAttribute("action") === action);
		if (!form) return;
		if (picked) form.querySelectorAll(".picked").forEach((list, i) => list.replaceChildren(...(picked[i] ?? [])));
		for (const [name, value, checked] of values) {
			const control = findIn(form.elements, name);
			if (!control) continue;
			Object.assign(control, { value, checked });
			control.closest("details")?.setAttribute("open", "");
			if (control.options) control.dispatchEvent(new Event("change", { bubbles: true }));
			if (isLate) control.dispatchEvent(new Event("input", { bubbles: true }));
		}
	}

	document.addEventListener("submit", ({ target }) => {
		if (target.getAttribute("method") !== "post") return;
		sent = target.getAttribute("action");
		asSent = new Map([...target.elements].map((control) => [control, stateOf(control)]));
	}, { capture: true });

	document.addEventListener("htmx:before:swap", ({ detail: { ctx } }) => {
		typed = targetOf(ctx) === "#app" ? forms().map((form) => (form.getAttribute("action") === sent ? typedSinceSending(form) : typedIn(form))) : [];
		focused = document.activeElement.closest("#main *") && nameOf(document.activeElement);
	});

	document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
		typed.splice(0).forEach(retype);
		if (targetOf(ctx) === "#app") sent = null;
		if (focused && document.activeElement === document.body) {
			findIn(document.querySelectorAll("#main :is(a, button, input, select, textarea, summary)"), focused)?.focus({ preventScroll: true });
		}
	});

	// A form that a dialog refused was not sent after all.
	document.addEventListener("close", () => (sent = null), { capture: true });
}
