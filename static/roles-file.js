// The editor of roles as code: its line numbers, its upload, and a plan that never outlasts the form that it was made for.
"use strict";
{
	const form = () => document.getElementById("roles-file");

	function numberLines() {
		const editor = form()?.elements.file;
		if (!editor) return;
		const gutter = editor.previousElementSibling;
		gutter.textContent = editor.value.split("\n").map((_, i) => i + 1).join("\n");
		gutter.scrollTop = editor.scrollTop;
	}

	function withdrawPlan() {
		if (!document.getElementById("plan")) return;
		document.getElementById("plan").remove();
		form().elements.preview.classList.add("primary");
		form().querySelector("[data-withdrawn]").textContent = say("plan-withdrawn");
	}

	document.addEventListener("input", ({ target }) => {
		if (!form() || target.form !== form()) return;
		withdrawPlan();
		numberLines();
		if (target.files?.length) form().requestSubmit(form().elements.preview);
	});
	document.addEventListener("scroll", ({ target }) => {
		if (target.matches?.(".numbered textarea")) target.previousElementSibling.scrollTop = target.scrollTop;
	}, { capture: true });
	document.addEventListener("htmx:after:swap", numberLines);
	numberLines();
}
