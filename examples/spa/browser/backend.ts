import type { Principal } from 'postern/policy'

// All that the page needs for signing in. It handles no token: the browser sends a cookie that scripts cannot read.

export async function whoIsSignedIn(): Promise<Principal | undefined> {
  const response = await fetch('/auth/me')
  return response.status === 401 ? undefined : bodyOf(response)
}

/** Calls the backend, which passes what is below `/api` on to the API with the user's access token. */
export async function call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const response = await fetch(path, {
    method,
    // No form or page on another origin can send `x-csrf`, so the backend demands it.
    headers: { 'x-csrf': '1', ...(body && { 'content-type': 'application/json' }) },
    body: body && JSON.stringify(body),
  })
  // If the session is over, the page starts again from `/auth/me`.
  if (response.status === 401 && !(await whoIsSignedIn())) location.reload()
  return bodyOf(response)
}

async function bodyOf(response: Response) {
  const body = response.status === 204 ? undefined : await response.json()
  if (!response.ok) throw new Error(body.detail ?? body.title)
  return body
}

interface Listener {
  onLive(isLive: boolean): void
  onChange(): void
}

const RETRY_MS = 2_000

/** Keeps a WebSocket open. It can carry no header, so each one shows a ticket that is good once, for 30 seconds. */
export async function listen(listener: Listener): Promise<void> {
  const retry = () => {
    listener.onLive(false)
    setTimeout(listen, RETRY_MS, listener)
  }
  try {
    const { ticket } = await call<{ ticket: string }>('POST', '/auth/ticket')
    const socket = new WebSocket(
      `${location.origin.replace('http', 'ws')}/live?${new URLSearchParams({ ticket })}`,
    )
    socket.onopen = () => {
      listener.onLive(true)
      // Whatever changed while there was no socket was missed.
      listener.onChange()
    }
    socket.onmessage = listener.onChange
    socket.onclose = retry
  } catch {
    retry()
  }
}
