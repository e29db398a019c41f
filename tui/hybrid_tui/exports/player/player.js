// Shows frames that were drawn beforehand. Markup in them is escaped already; words are set as text.
"use strict";
const STEPS_PER_SECOND = 3;
const element = (id) => document.getElementById(id);

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return JSON.parse(await new Response(stream).text());
}

function begin({ box, parts, frames }) {
  const shown = {};
  const answers = new Map();
  const last = frames.length - 1;
  const isLesson = frames.some((frame) => frame.card);
  const isUnanswered = (index) => Boolean(frames[index].card?.choices) && !answers.has(index);
  let at = 0;
  let timer = null;

  function show(wanted) {
    // A question must be answered before its outcome is seen.
    const open = frames.findIndex((_, index) => isUnanswered(index));
    at = Math.max(0, Math.min(wanted, open < 0 ? last : open));
    const frame = frames[at];
    for (const [id, part] of Object.entries(frame.parts)) {
      if (shown[id] !== part) element(id).innerHTML = parts[(shown[id] = part)];
    }
    document.querySelector(".mask").setAttribute("x", frame.cursor);
    element("status").textContent = frame.status;
    element("sentence").textContent = frame.card ? "" : frame.sentence;
    element("aside").textContent = frame.card?.suggestion ?? frame.aside;
    element("slider").value = at;
    element("slider").setAttribute("aria-valuetext", frame.status);
    const blocked = at === last || isUnanswered(at);
    const disabled = { back: at === 0, next: blocked, play: blocked, proceed: blocked };
    for (const id in disabled) element(id).setAttribute("aria-disabled", disabled[id]);
    showCard(frame.card);
    if (blocked || frame.card) pause();
  }

  function showCard(card) {
    element("card").hidden = !card;
    element("panel").innerHTML = card?.panel ?? "";
    element("places").innerHTML = card?.places ?? "";
    element("places").childNodes.forEach((place, choice) => (place.onclick = () => answer(choice)));
    element("choices").replaceChildren(...(card?.choices ?? []).map(choiceButton));
    if (!card) return;
    const right = [...answers].filter(([index, choice]) => frames[index].card.right === choice);
    const score = answers.size ? ` · score ${right.length} of ${answers.size}` : "";
    const asked = frames[at - 1]?.card;
    const verdict = asked?.choices ? asked.verdicts[answers.get(at - 1)] + " " : "";
    element("heading").textContent = card.heading + score;
    element("text").textContent = verdict + card.text;
    element("table").innerHTML = card.table;
  }

  function choiceButton(text, choice) {
    const button = document.createElement("button");
    button.textContent = `${choice + 1}. ${text}`;
    button.onclick = () => {
      answer(choice);
      element("proceed").focus();
    };
    return button;
  }

  function answer(choice) {
    if (!(choice < frames[at].card?.choices?.length)) return;
    if (!answers.has(at)) answers.set(at, choice);
    show(at + 1);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    element("play").textContent = "Play";
  }

  function play() {
    if (timer) return pause();
    element("play").textContent = "Pause";
    timer = setInterval(() => show(at + 1), 1000 / STEPS_PER_SECOND);
  }

  const goTo = (index) => (pause(), show(index));
  const back = () => goTo(at - 1);
  const next = () => goTo(at + 1);
  const proceed = () => goTo(Math.max(frames.findIndex((frame, i) => i > at && frame.card), at));
  const keys = {
    ArrowLeft: back, b: back, ArrowRight: next, n: next, " ": play, Enter: proceed,
    Home: () => goTo(0), End: () => goTo(last), e: () => goTo(last),
    1: () => answer(0), 2: () => answer(1), 3: () => answer(2), 4: () => answer(3),
  };
  document.onkeydown = (event) => {
    const pressesButton = event.target.matches("button") && [" ", "Enter"].includes(event.key);
    if (pressesButton || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  };
  for (const [id, action] of Object.entries({ back, play, next, proceed })) element(id).onclick = action;
  element("slider").max = last;
  element("slider").oninput = (event) => goTo(Number(event.target.value));
  element("proceed").hidden = element("more-keys").hidden = !isLesson;
  element("map").setAttribute("viewBox", box);
  show(0);
  document.body.dataset.ready = "";
}

unpack(element("frames").textContent).then(begin);
