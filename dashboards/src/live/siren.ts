export type Call = "critical" | "lost";

const RATE_HZ = 22_050;
const NOTE_S = 0.18;

/** The pitch of each beat in hertz, where 0 is a rest, and how often the tune comes. */
const TUNES: Record<Call, { beats: number[]; everyS: number }> = {
  critical: { beats: [880, 880, 880, 0, 1175, 1175], everyS: 4 },
  lost: { beats: [587, 440], everyS: 15 },
};

function record(audio: AudioContext, call: Call): AudioBuffer {
  const { beats, everyS } = TUNES[call];
  const buffer = audio.createBuffer(1, everyS * RATE_HZ, RATE_HZ);
  const samples = buffer.getChannelData(0);
  for (let index = 0; index < beats.length * NOTE_S * RATE_HZ; index++) {
    const timeS = index / RATE_HZ;
    const swell = Math.sin((Math.PI * timeS) / NOTE_S) ** 2;
    samples[index] = 0.6 * swell * Math.sin(2 * Math.PI * (beats[Math.floor(timeS / NOTE_S)] ?? 0) * timeS);
  }
  return buffer;
}

/** Plays a loop, not a timer, since a browser slows the timers of a hidden tab. */
export class Siren {
  private audio: AudioContext | null = null;
  private playing: { call: Call; source: AudioBufferSourceNode } | null = null;
  /** Whether someone relies on the sound. */
  armed = false;

  /** A browser allows sound only once the user has touched the page. */
  get allowed(): boolean {
    return this.audio?.state === "running";
  }

  wake(): AudioContext {
    this.audio ??= new AudioContext();
    void this.audio.resume();
    return this.audio;
  }

  /** Plays the alarm once, to set the volume by. */
  demonstrate(): void {
    this.start("critical", false);
  }

  sound(call: Call | null): void {
    if (call !== (this.playing?.call ?? null)) {
      this.playing?.source.stop();
      this.playing = call && { call, source: this.start(call, true) };
    }
  }

  /** For a page that has stopped watching: sounds until someone touches it. */
  callForHelp(): void {
    if (this.armed) {
      this.sound("lost");
      for (const touch of ["pointerdown", "keydown"]) {
        addEventListener(touch, () => this.playing?.call === "lost" && this.sound(null), { once: true });
      }
    }
  }

  /** Ends an alarm, but not a call for help. */
  endAlarm(): void {
    if (this.playing?.call === "critical") {
      this.sound(null);
    }
  }

  private start(call: Call, loop: boolean): AudioBufferSourceNode {
    const audio = this.wake();
    const source = new AudioBufferSourceNode(audio, { buffer: record(audio, call), loop });
    source.connect(audio.destination);
    source.start();
    return source;
  }
}
