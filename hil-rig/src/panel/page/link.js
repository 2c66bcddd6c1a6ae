// The link to the program, and the shapes of what comes over it.

import { say } from "./dom.js";

/**
 * @typedef {{ name: string, entrance: string, exit: string }} Route
 * @typedef {{ name: string, place: string, is_driven: boolean, meaning: string, can_be_forced: boolean }} Wire
 * @typedef {object} Plan
 * @property {string} name
 * @property {string} bench
 * @property {boolean} is_simulated
 * @property {boolean} is_recording
 * @property {string} svg
 * @property {Route[]} routes
 * @property {Record<string, string>} levers How each is worked.
 * @property {Record<string, string[]>} signals The controls of each.
 * @property {Record<string, { circuits: number[], tests: number[] }>} elements
 * @property {string[]} relays Those of the circuits, and then a program's own bits.
 * @property {string[]} tests
 * @property {Wire[]} wires
 * @property {Record<string, string>} rules The title of each.
 *
 * @typedef {{ note: string, heads: string[], title: string, blocked: boolean, alarm: boolean }} Label
 * @typedef {{ name: string, at: number[], mph: number, runs_right: boolean }} Train
 * @typedef {{ time: string, rails: string[], labels: Label[], trains: Train[], notices: string[], requests: Record<string, string | null | undefined>, holders: string[], relays: string, wires: string, forced: Record<string, boolean> }} Board
 * @typedef {{ number: number, time: string, text: string, stands_out: boolean }} Moment
 * @typedef {{ title: string, steps: [number, string][], at: number, result: string | null, suspect: [number, string] | null }} Playing
 *
 * @typedef {object} State
 * @property {Board} board
 * @property {number} age_ms
 * @property {Moment[]} log
 * @property {string} motion
 * @property {number} speed
 * @property {string | null} halt
 * @property {boolean} is_parked
 * @property {boolean} has_work
 * @property {Playing | null} playing
 * @property {{ words: string, is_task: boolean } | null} question
 */

/** What is older than this is not shown. */
export const STALE_MS = 2000;

const headers = { "x-vital-token": new URLSearchParams(location.search).get("token") ?? "" };

export class Refusal extends Error {
  /**
   * @param {string} why
   * @param {number} status
   */
  constructor(why, status) {
    super(why);
    /** Whether the fault is in what was sent, so that another try would do no good. */
    this.isFinal = status === 400 || status === 413;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [more]
 * @param {number} [patience] In milliseconds.
 */
export async function ask(path, more, patience = STALE_MS) {
  // `AbortSignal.timeout` would shut out every iPad that cannot have Safari 16.
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(), patience);
  const response = await fetch(`api/${path}`, { headers, signal: timeout.signal, ...more });
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response;
}

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {string} what
 * @param {string} body
 */
export function send(what, body) {
  say("");
  ask(what, { method: "POST", body }).catch((error) => say(reason(error)));
}
