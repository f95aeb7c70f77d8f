// Requests to the server. A task answers with lines of JSON: its progress, and then its result or its error.

export class Failure extends Error {
  constructor({ message, problems = [], offers = [] }) {
    super(message);
    Object.assign(this, { problems, offers });
  }
}

async function* messagesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) if (line) yield JSON.parse(line);
  }
  if (unfinished) yield JSON.parse(unfinished);
}

export async function post(path, body, { query = {}, onProgress, ...settings } = {}) {
  const address = `${path}?${new URLSearchParams({ lang: document.documentElement.lang, ...query })}`;
  const content = body instanceof Blob ? body : JSON.stringify(body);
  let last = {};
  try {
    for await (last of messagesOf(await fetch(address, { method: "POST", body: content, ...settings }))) {
      if ("progress" in last) onProgress?.(last);
    }
  } catch (error) {
    if (settings.signal?.aborted) throw error;
    throw new Failure({ message: document.body.dataset.offline });
  }
  settings.signal?.throwIfAborted();
  if ("result" in last) return last.result;
  throw new Failure(last.error ?? { message: document.body.dataset.stopped });
}

/** Tasks of which only the newest counts: to start one cancels the one before, so a late answer is never shown. */
export class Newest {
  #controller = null;

  cancel() {
    this.#controller?.abort();
  }

  /** Gives {result} or {failure}; or neither, if it was cancelled. */
  async run(task, body, onProgress) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    try {
      return { result: await post(`task/${task}`, body, { signal, onProgress }) };
    } catch (failure) {
      return signal.aborted ? {} : { failure };
    }
  }
}
