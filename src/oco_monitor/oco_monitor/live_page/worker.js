// A service worker. Once the server has ended, it answers a reload with the browser's copy of the page.

addEventListener("install", () => skipWaiting());

addEventListener("fetch", (event) => {
  if (event.request.mode !== "navigate") return;
  const copy = async () => (await caches.match(event.request)) ?? Response.error();
  event.respondWith(fetch(event.request).catch(copy));
});
