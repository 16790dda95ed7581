// Requests to the server. The address of the page holds the token, so relative paths carry it.

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }

  /** No answer at all, or one from a later run with another token. */
  get offline() {
    return this.status === 0 || this.status === 403;
  }
}

export async function post(route, content = {}) {
  const body = JSON.stringify(content);
  let response;
  try {
    // keepalive lets the last edit outlive a closing tab, but only small requests may use it.
    response = await fetch(`api/${route}`, {
      method: "POST",
      body,
      keepalive: route === "state" && body.length < 9000,
    });
  } catch {
    throw new Refusal("The editor's server does not answer.", 0);
  }
  const isJson = response.headers.get("content-type") === "application/json";
  if (response.ok) return isJson ? response.json() : response.blob();
  throw new Refusal(isJson ? (await response.json()).error : await response.text(), response.status);
}
