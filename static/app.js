// What every page shares. All of it is a nicety: each form works without JavaScript.
"use strict";
document.documentElement.classList.add("js");

// Hubkeep's own English writes dates and lists the British way.
const locale = document.documentElement.lang === "en" ? "en-GB" : document.documentElement.lang;

// say fills one of the messages that views/script_words.go puts on the body. What it gives is text, never markup.
function say(name, values = {}) {
	return document.body.getAttribute(`data-say-${name}`).replace(/\{(\w+)\}/g, (placeholder, key) => values[key]?.toLocaleString(locale) ?? placeholder);
}

{
	const topDialog = () => [...document.querySelectorAll("dialog[open]")].at(-1);
	// The server draws days, and reads those that are entered, in this zone.
	document.cookie = `hubkeep_zone=${Intl.DateTimeFormat().resolvedOptions().timeZone}; path=/; max-age=31536000; samesite=lax`;
	const on = (type, selector, handle, options) =>
		document.addEventListener(type, (event) => {
			const element = event.target.closest?.(selector);
			if (element) handle(element, event);
		}, options);

	function announce(text) {
		document.getElementById("announcer").textContent = text;
	}

	function announceToast() {
		const toast = document.querySelector(".toast");
		if (toast) announce(toast.textContent);
	}

	document.addEventListener("DOMContentLoaded", () => setTimeout(announceToast, 200));

	// isOutdated says that a dialog has shown the page under it to be so. It is then drawn anew when the dialog closes.
	let isOutdated = false;
	let isRenewing = false;

	function open(dialog) {
		document.querySelector(".row-menu:popover-open")?.previousElementSibling.focus(); // The focus comes back here.
		if (!dialog.open) dialog.showModal();
		isOutdated ||= !!dialog.querySelector("[data-outdated]");
		// Without a field to fill in, reading starts at the title, however long the text.
		(dialog.querySelector("[autofocus]") ?? dialog.querySelector(".field :is(input, select, textarea):enabled") ?? dialog.querySelector("h1"))?.focus();
		if (!dialog.querySelector("[autofocus]")) dialog.scrollTop = 0;
	}

	function renew() {
		[isOutdated, isRenewing] = [false, true];
		htmx.ajax("GET", location.pathname + location.search, { target: "#app", select: "#app", swap: "outerHTML" }).finally(() => (isRenewing = false));
	}

	// A double click's second half must neither send a form again, nor answer the dialog that its first half opened.
	on("click", "form[method=post] button:not([type=button]), dialog :is(a, button)", (_, event) => {
		if (event.detail < 2) return;
		event.preventDefault();
		event.stopImmediatePropagation();
	}, { capture: true });

	on("click", "#open-search", (_, event) => {
		event.preventDefault();
		const dialog = document.getElementById("dialog");
		dialog.replaceChildren(document.getElementById("quick-search").content.cloneNode(true));
		htmx.process(dialog);
		open(dialog);
		dialog.querySelector("[data-combobox]").dispatchEvent(new Event("suggest", { bubbles: true }));
	});

	document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
		const target = typeof ctx.target === "string" ? ctx.target : "#" + ctx.target?.id;
		if (target === "#dialog" || target === "#interruption") {
			open(document.querySelector(target));
		} else if (target === "#results") {
			announce(document.getElementById("results")?.dataset.announce ?? "");
		} else if (target === "#app") {
			isOutdated = false;
			announceToast();
			document.querySelector("#main [autofocus]")?.focus();
		}
	});

	const clearTrouble = () => document.getElementById("trouble")?.remove();
	document.addEventListener("pointerdown", clearTrouble);

	// It stays until the next click or answer. It is an alert, because an open dialog silences the announcer.
	function showTrouble(text) {
		clearTrouble();
		const toast = Object.assign(document.createElement("p"), { id: "trouble", className: "toast danger", role: "alert", textContent: text });
		(topDialog() ?? document.querySelector("main")).append(toast);
	}

	function proxyTrouble(status) {
		if (status === 413) return say("proxy-too-large");
		return say(status >= 500 ? "proxy-unanswered" : "proxy-answered", { status });
	}

	// A proxy's own page must never take the place of a part of this one.
	document.addEventListener("htmx:before:response", (event) => {
		const { headers, status } = event.detail.ctx.response;
		if (isRenewing && status >= 400) {
			event.preventDefault();
			return location.assign(location.pathname + location.search); // The page itself has gone.
		}
		if (headers.has("X-Hubkeep")) return clearTrouble();
		event.preventDefault();
		showTrouble(proxyTrouble(status));
	});

	// Without the text, the answer never came or broke off. htmx reports no request that it has replaced.
	document.addEventListener("htmx:error", ({ detail: { ctx } }) => {
		if (ctx?.text === undefined) showTrouble(say("unanswered"));
	});

	on("click", "dialog [data-close]", (button, event) => {
		event.preventDefault();
		button.closest("dialog").close();
	});
	on("focusin", "body:has(.row-menu:popover-open)", (_, { target }) => {
		const menu = document.querySelector(".row-menu:popover-open");
		if (!menu.parentElement.contains(target)) menu.hidePopover();
	});
	on("keydown", "body:has(.row-menu:popover-open)", (_, event) => {
		const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
		if (!step) return;
		event.preventDefault();
		const items = [...document.querySelectorAll(".row-menu:popover-open :is(a[href], button:enabled)")];
		items.at((Math.max(items.indexOf(document.activeElement), -Math.max(step, 0)) + step) % items.length)?.focus();
	});

	on("click", "#interruption a[target]", (link) => setTimeout(() => link.closest("dialog").close()));

	// A secret is shown once, so Escape must not take it away.
	on("keydown", "body:has(dialog[open] [data-stays-open])", (_, event) => {
		if (event.key === "Escape") event.preventDefault();
	});

	on("close", "dialog", (closed) => {
		if (closed.open) return; // It has been opened again since.
		closed.replaceChildren();
		if (closed.id !== "dialog") return;
		if (isOutdated) renew();
		for (const form of document.querySelectorAll(".in-place.changed")) {
			form.reset();
			form.querySelector("select").dispatchEvent(new Event("change", { bubbles: true }));
		}
	}, { capture: true });

	on("change", ".in-place select", (select) => {
		select.form.classList.toggle("changed", !select.selectedOptions[0].defaultSelected);
	});

	on("change", "select:has(~ [data-description])", (select) => {
		select.parentElement.querySelector("[data-description]").textContent = select.selectedOptions[0].title;
	});

	// The server writes times in UTC, which stays in their titles.
	function showLocalTimes() {
		const date = { day: "numeric", month: "short", year: "numeric" };
		const time = { hour: "2-digit", minute: "2-digit", second: "2-digit" };
		for (const element of document.querySelectorAll("time[datetime]")) {
			const isExact = "exact" in element.dataset;
			// A date has a year, which "3 days ago" lacks.
			if (isExact || /\d{4}/.test(element.textContent)) {
				element.textContent = new Date(element.dateTime).toLocaleString(locale, isExact ? { ...date, ...time } : date);
			}
		}
	}
	document.addEventListener("DOMContentLoaded", showLocalTimes);
	document.addEventListener("htmx:after:swap", showLocalTimes);

	// The box in a group's head checks all of the group, and shows whether all, some or none are checked.
	const boxesUnder = (head) => [...head.closest(".group").querySelectorAll(".box input")];
	function showGroups() {
		for (const head of document.querySelectorAll("[data-check-all]")) {
			head.checked = boxesUnder(head).every((box) => box.checked);
			head.indeterminate = !head.checked && boxesUnder(head).some((box) => box.checked);
		}
	}
	on("change", ".event-groups input", (changed) => {
		if (changed.matches("[data-check-all]")) for (const box of boxesUnder(changed)) box.checked = changed.checked;
		showGroups();
	});
	addEventListener("pageshow", showGroups);
	document.addEventListener("htmx:after:swap", showGroups);

	on("click", "[data-copy]", async (button) => {
		const code = button.parentElement.querySelector("code");
		const label = button.querySelector("span");
		try {
			await navigator.clipboard.writeText(code.textContent);
			label.textContent = say("copied");
		} catch {
			// Browsers give the clipboard to https and localhost only.
			getSelection().selectAllChildren(code);
			label.textContent = say(document.execCommand("copy") ? "copied" : "text-selected");
		}
		announce(label.textContent);
		setTimeout(() => (label.textContent = say("copy")), 2000);
	});
}
