// Feeds the team's view from the frames in the report, under a play button and a slider.

const SPEEDS = [1, 4, 20, 100, 500, 2000, 10000, 50000, 200000];
const LONGEST_PLAY = 120; // s that a run takes at the speed that is chosen first

class Replay {
  constructor({ stage, frames }) {
    this.frames = frames;
    this.budgets = stage.budgets;
    this.duration = frames.at(-1).t;
    this.view = new TeamView(document.getElementById("team"), stage);
    this.button = document.getElementById("play");
    this.slider = document.getElementById("time");
    this.speed = document.getElementById("speed");
    this.clock = document.getElementById("clock");
    this.animation = null;
    this.slider.max = frames.length - 1;
    this.offerSpeeds();
    this.slider.addEventListener("input", () => this.stopAt(this.slider.valueAsNumber));
    document.getElementById("back").addEventListener("click", () => this.stopAt(this.index - 1));
    document.getElementById("forward").addEventListener("click", () => this.stopAt(this.index + 1));
    this.button.addEventListener("click", () => (this.animation === null ? this.play() : this.pause()));
    for (const link of document.querySelectorAll("button[data-time]")) {
      link.addEventListener("click", () => this.goTo(Number(link.dataset.time), Number(link.dataset.column)));
    }
    this.show(frames.length - 1);
  }

  offerSpeeds() {
    const suitable = SPEEDS.find((speed) => this.duration / speed <= LONGEST_PLAY) ?? SPEEDS.at(-1);
    for (const speed of SPEEDS.filter((one) => one <= Math.max(100, 5 * suitable))) {
      add(this.speed, "option", "", `${speed}×`).value = speed;
    }
    this.speed.value = suitable;
  }

  stopAt(index) {
    this.pause();
    this.show(Math.min(Math.max(index, 0), this.frames.length - 1));
  }

  // Go to the frame before or after t: the one with the larger excess in a budget's column, or else the nearer.
  goTo(t, column) {
    const budget = this.budgets.find(({ first, size }) => first <= column && column < first + size);
    const score = (index) => {
      const frame = this.frames[index];
      if (!budget) return -Math.abs(frame.t - t);
      const excess = frame.use[column] - frame.limit[column];
      return budget.keep === "exactly" ? Math.abs(excess) : excess;
    };
    const before = Math.max(this.frames.findLastIndex((frame) => frame.t <= t + 1e-4), 0);
    const after = Math.min(before + 1, this.frames.length - 1);
    this.stopAt(score(after) > score(before) ? after : before);
    this.slider.scrollIntoView();
    this.slider.focus();
  }

  show(index) {
    this.index = index;
    const { t } = this.frames[index];
    const time = describeTime(t, this.duration, t.toFixed(3).replace(/0{1,2}$/, ""));
    this.slider.value = index;
    this.slider.setAttribute("aria-valuetext", time);
    write(this.clock, time);
    this.view.show(this.frames, index);
  }

  play() {
    const last = this.frames.length - 1;
    if (this.index === last) this.show(0);
    let t = this.frames[this.index].t;
    let before = null;
    const advance = (now) => {
      // A tab that was hidden goes on from where it was.
      t += Math.min((now - (before ?? now)) / 1000, 0.5) * Number(this.speed.value);
      before = now;
      const index = this.frames.findLastIndex((frame) => frame.t <= t);
      if (index !== this.index) this.show(index);
      if (index === last) this.pause();
      else this.animation = requestAnimationFrame(advance);
    };
    this.animation = requestAnimationFrame(advance);
    write(this.button, "Pause");
  }

  pause() {
    cancelAnimationFrame(this.animation);
    this.animation = null;
    write(this.button, "Play");
  }
}

new Replay(JSON.parse(document.getElementById("frames").textContent));
