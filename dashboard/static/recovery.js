// What the page could not load during an outage, it loads once the server is back. This stands in the page itself,
// since it must work when no other script has arrived.
//
// A request for a page is repeated until it is answered, which keeps what was typed, and the browser's leave to sound
// the horn. A script or a style sheet that has failed is never asked for again, so for those the page is reloaded.

(() => {
  const RETRY_AFTER = 1000; // ms
  const BETWEEN_RELOADS = 10000; // in case a file can be fetched but not used
  const browsersFetch = window.fetch;
  const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

  // The line can also break halfway. Callers expect a failure of the request, and none while they read its reply.
  async function fetchOnce(address, options) {
    const reply = await browsersFetch(address, options);
    await reply.clone().arrayBuffer();
    return reply;
  }

  async function fetchPatiently(address, options) {
    for (;;) {
      try {
        const reply = await fetchOnce(address, options);
        if (reply.status !== 502 && reply.status !== 504) return reply; // a proxy's words for an outage
      } catch {}
      await pause(RETRY_AFTER);
    }
  }

  // Dash's other requests change things, and must not arrive late.
  const asksForPage = (address, options) =>
    /\/_dash-(layout|dependencies)/.test(address) || String(options?.body).startsWith('{"output":"..page.children');
  window.fetch = (address, options) => (asksForPage(address, options) ? fetchPatiently : fetchOnce)(address, options);

  let isWaiting = false;

  async function reloadWhenBack(address) {
    if (isWaiting) return;
    isWaiting = true;
    if (Date.now() - Number(sessionStorage.reloadedAt) < BETWEEN_RELOADS) await pause(BETWEEN_RELOADS);
    isWaiting = (await fetchPatiently(address, { cache: "no-store" })).ok;
    if (!isWaiting) return;
    sessionStorage.reloadedAt = Date.now();
    location.reload();
  }

  addEventListener(
    "error",
    ({ target }) => {
      if (target instanceof HTMLScriptElement) reloadWhenBack(target.src);
      if (target instanceof HTMLLinkElement && target.rel === "stylesheet") reloadWhenBack(target.href);
    },
    { capture: true },
  );
})();
