// Keeps a slow answer of the server up to date, with one request under way at a time.

/** Returns a function to call at each redraw. It runs `fetchAnswer` whenever `question()` differs from the last. */
export function latest(question, fetchAnswer, delay) {
  let asked = null;
  let busy = false;
  return function refresh() {
    if (busy || question() === asked) return;
    busy = true;
    setTimeout(async () => {
      asked = question();
      await fetchAnswer().catch(() => {}); // the next edit asks again, and reports a server that has gone
      busy = false;
      refresh();
    }, delay);
  };
}
