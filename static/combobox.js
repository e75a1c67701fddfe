// The picker: turns a text field into a combobox, whose options htmx fetches. The focus stays in the field.
"use strict";
{
	const listOf = (field) => document.getElementById(field.dataset.combobox);
	const fieldOf = (list) => document.querySelector(`[data-combobox="${list.id}"]`);
	const optionsOf = (list) => [...list.querySelectorAll("[role=option]:not([aria-disabled])")];
	const activeIn = (list) => (list.hidden ? null : list.querySelector("[aria-selected=true]"));
	const staysOpen = (field) => !!field.closest(".quick-search");
	const isFilter = (field) => field.form.id === "filters";
	const noteOf = (field) => field.closest(".field")?.querySelector("[data-picked]");

	function activate(field, option) {
		optionsOf(listOf(field)).forEach((other, i) => {
			other.id = `${field.dataset.combobox}-${i}`;
			if (other.href) other.tabIndex = -1;
			other.ariaSelected = other === option;
		});
		if (option) field.setAttribute("aria-activedescendant", option.id);
		else field.removeAttribute("aria-activedescendant");
		option?.scrollIntoView({ block: "nearest" });
	}

	function show(field, open) {
		const list = listOf(field);
		list.hidden = !open;
		field.ariaExpanded = open;
		// What was typed in full stays as it is on Enter, although it may be the start of another name.
		const options = optionsOf(list);
		const takesFirst = staysOpen(field) || (field.dataset.picks !== "one" && field.value !== "");
		activate(field, open ? (options.find((option) => option.dataset.value === field.value) ?? (takesFirst ? options[0] : null)) : null);
	}

	function addPicked(field, value, label) {
		const around = field.closest(".field");
		const item = around.querySelector("template").content.firstElementChild.cloneNode(true);
		item.querySelector("input").value = value;
		item.querySelector("span").textContent = label;
		[...around.querySelectorAll(".picked input")].find((box) => box.value === value)?.closest("li").remove();
		around.querySelector(".picked").append(item);
		document.getElementById("announcer").textContent = say("picked", { name: label });
	}

	function pick(field, option) {
		if (option.href) return option.click();
		const { value } = option.dataset;
		const label = option.querySelector(".strong").textContent;
		if (field.dataset.picks === "many") addPicked(field, value, label);
		field.value = field.dataset.picks === "many" ? "" : value;
		noteOf(field)?.replaceChildren(label === value ? "" : label);
		show(field, false);
		if (isFilter(field)) field.form.requestSubmit();
	}

	function move(field, by) {
		const list = listOf(field);
		if (list.hidden) return field.dispatchEvent(new Event("suggest"));
		const options = optionsOf(list);
		const at = options.indexOf(activeIn(list));
		activate(field, options.at(at < 0 && by < 0 ? -1 : (at + by) % options.length));
	}

	function setUp() {
		for (const field of document.querySelectorAll("[data-combobox]:not([role])")) {
			Object.assign(field, { role: "combobox", ariaAutoComplete: "list" });
			field.setAttribute("aria-controls", field.dataset.combobox);
			show(field, staysOpen(field) || (field.autofocus && optionsOf(listOf(field)).length > 0));
			// A list is filtered by what is picked, not by each letter on the way there.
			if (isFilter(field)) field.addEventListener("input", (event) => field.value && event.stopPropagation());
		}
	}

	document.addEventListener("keydown", (event) => {
		const field = event.target;
		if (event.key?.toLowerCase() === "k" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]") && document.getElementById("open-search")) {
			document.getElementById("open-search").click();
		} else if (!field.matches?.("[data-combobox]") || event.isComposing) return;
		else if (event.key === "ArrowDown" || event.key === "ArrowUp") move(field, event.key === "ArrowDown" ? 1 : -1);
		else if (event.key === "Enter" && activeIn(listOf(field))) pick(field, activeIn(listOf(field)));
		else if (event.key === "Enter" && field.dataset.picks === "many") field.dispatchEvent(new Event("suggest"));
		else if (event.key === "Escape" && staysOpen(field)) field.closest("dialog").close();
		else if (event.key === "Escape" && !listOf(field).hidden) show(field, false);
		else return;
		event.preventDefault();
	});

	// The options are of the text before, so Enter must not take one of them.
	document.addEventListener("input", ({ target }) => {
		if (!target.matches("[data-combobox]")) return;
		activate(target, null);
		noteOf(target)?.replaceChildren();
	}, { capture: true });

	// Without this the field would lose the focus, and its list would close before the click.
	document.addEventListener("mousedown", (event) => event.target.closest?.(".options") && event.preventDefault());

	document.addEventListener("click", ({ target }) => {
		const option = target.closest("[role=option][data-value]");
		if (option) pick(fieldOf(option.closest(".options")), option);
		else if (target.matches("[data-combobox]") && listOf(target).hidden) target.dispatchEvent(new Event("suggest"));
	});

	document.addEventListener("focusout", ({ target }) => {
		if (target.matches?.("[data-combobox]") && listOf(target) && !staysOpen(target)) show(target, false);
	});

	document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
		setUp();
		const field = ctx.sourceElement;
		if (!field?.matches?.("[data-combobox]") || !field.isConnected || document.querySelector("#interruption[open]")) return;
		show(field, staysOpen(field) || field === document.activeElement);
		field.dataset.shown = field.dataset.asked;
		if (field.dataset.shown !== field.value) activate(field, null);
		// Enter came before the options for that text did.
		else if (field.dataset.entered === field.value && activeIn(listOf(field))) pick(field, activeIn(listOf(field)));
	});
	document.addEventListener("htmx:before:request", ({ detail: { ctx } }) => {
		if (ctx.sourceElement.matches?.("[data-combobox]")) ctx.sourceElement.dataset.asked = ctx.sourceElement.value;
	});
	document.addEventListener("submit", (event) => {
		const field = event.target.querySelector(".quick-search [data-combobox]");
		if (!field || (field.dataset.shown === field.value && !activeIn(listOf(field)))) return;
		event.preventDefault();
		field.dataset.entered = field.value;
	});
	document.addEventListener("suggest", setUp);
	setUp();
}
