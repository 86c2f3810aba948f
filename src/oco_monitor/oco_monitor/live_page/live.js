// Feeds the team's view from the server. It asks only once it has drawn the last answer.

const PERIOD = 100; // ms between two questions
const RETRY = 2000; // ms after one that failed
const PATIENCE = 5000; // ms for an answer

function rowsByName(names) {
  return new Map(names.map((name, row) => [name, row]));
}

// The browser's copy of the page and of its last state, for a reload after the server has ended.
// Browsers allow it only for a page from this computer. Without it, the rest of the page works.
class SavedPage {
  constructor() {
    this.cache = this.open().catch(() => null);
  }

  async open() {
    const cache = await caches.open("oco");
    await navigator.serviceWorker.register("worker.js");
    return cache;
  }

  // Copy the page of a server that answers, and forget the state of any earlier one.
  async renew() {
    const cache = await this.cache;
    await Promise.allSettled([cache?.delete("last-state"), cache?.add("./")]);
  }

  async save(news) {
    await (await this.cache)?.put("last-state", new Response(JSON.stringify(news))).catch(() => null);
  }

  async load() {
    return (await (await this.cache)?.match("last-state"))?.json();
  }
}

class LivePage {
  constructor() {
    this.run = "";
    this.count = 0;
    this.frames = [];
    this.stage = null;
    this.view = null;
    this.saved = new SavedPage();
  }

  async follow() {
    let wasAnswered = false;
    for (;;) {
      let news = await this.ask();
      if (news) this.take(news);
      if (news && !wasAnswered) await this.saved.renew();
      const isLastState = news ? news.facts.isClosed : wasAnswered;
      if (isLastState) await this.saved.save(this.allNews(Boolean(news)));
      wasAnswered = Boolean(news);
      if (!news && !this.run) news = await this.restore();
      write(document.getElementById("connection"), this.connection(news));
      document.getElementById("team").style.opacity = news ? 1 : 0.5;
      if (news?.facts.isClosed) return;
      await new Promise((resume) => setTimeout(resume, news ? PERIOD : RETRY));
    }
  }

  // All that the page has, in the form of one answer of the server.
  allNews(isClosed) {
    const { run, count, stage, frames } = this;
    const facts = { run, count, stage, isClosed, kept: frames.length, earlierNames: {} };
    for (const frame of frames) facts.earlierNames[frame.stage] ??= [...frame.rows.keys()];
    return { facts, frames };
  }

  // Show the saved state. Return it only if its server had ended, since another may yet answer again.
  async restore() {
    const news = await this.saved.load();
    if (news) this.take(news);
    return news?.facts.isClosed ? news : null;
  }

  async ask() {
    const request = new AbortController();
    const deadline = setTimeout(() => request.abort(), PATIENCE);
    try {
      const answer = await fetch(`frames?run=${this.run}&after=${this.count}`, { signal: request.signal });
      return await answer.json();
    } catch {
      return null;
    } finally {
      clearTimeout(deadline);
    }
  }

  connection(news) {
    if (!news) return "oco does not answer, so what you see is old. This page keeps trying.";
    if (news.facts.isClosed) return "This view has ended, and this is its last state. A run's report.html has its replay.";
    if (this.frames.at(-1)?.hasEnded) return "This run has ended, and this is its last state. The next run will appear here.";
    return this.frames.length ? "" : `Waiting for a team to start. ${news.facts.whereabouts}`.trim();
  }

  take({ facts, frames }) {
    if (facts.run !== this.run) this.frames = [];
    this.run = facts.run;
    this.count = facts.count;
    this.frames = [...this.frames, ...frames].slice(-facts.kept);
    if (!frames.length) return;
    const restorePlace = facts.stage && this.view ? this.view.rememberPlace() : null;
    if (facts.stage) this.setStage(facts.stage);
    const earlier = new Map(Object.entries(facts.earlierNames).map(([stage, names]) => [Number(stage), rowsByName(names)]));
    for (const frame of frames) frame.rows = earlier.get(frame.stage) ?? this.rows;
    const { law, duration } = this.stage;
    const { t } = this.frames.at(-1);
    const time = `${describeTime(t, t)}${duration ? ` of ${describeTime(duration, duration, duration)}` : ""}`;
    const ending = this.frames.at(-1).hasEnded ? " (ended)" : "";
    write(document.getElementById("clock"), `${time}${ending}, under the law ${law}`);
    document.title = `${this.stage.name}${ending}: oco`;
    document.body.classList.toggle("ended", Boolean(ending));
    this.showAnswers(this.frames.at(-1).answers);
    write(document.getElementById("report"), this.frames.at(-1).report);
    this.view.show(this.frames, this.frames.length - 1);
    restorePlace?.();
  }

  // The monitor's verdict, once the run has ended.
  showAnswers(answers) {
    const list = document.getElementById("answers");
    list.replaceChildren();
    for (const [question, text, isBad] of answers) {
      const line = add(list, "p", isBad ? "alarm" : "");
      add(line, "strong", "", `${question} `);
      line.append(text);
    }
  }

  setStage(stage) {
    this.stage = stage;
    this.view?.destroy();
    this.view = new TeamView(document.getElementById("team"), stage, this.view?.picker.name);
    this.rows = rowsByName(stage.agents.map((agent) => agent.name));
    write(document.getElementById("name"), stage.name);
  }
}

const page = new LivePage();
page.follow();
