import type { Principal } from 'postern/policy'

// All that the page needs for signing in. It handles no token: the browser sends a cookie that scripts cannot read.

export async function whoIsSignedIn(): Promise<Principal | undefined> {
  const response = await fetch('/auth/me')
  return response.status === 401 ? undefined : bodyOf(response)
}

export class Refused extends Error {
  readonly status: number

  constructor(status: number, detail: string) {
    super(status === 401 ? 'Your sign-in was not accepted. Sign in again.' : detail)
    this.status = status
  }
}

/** Calls the backend, which passes what is below `/api` on to the API with the user's access token. */
export async function call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const send = () =>
    fetch(path, {
      method,
      // No form or page on another origin can send `x-csrf`, so the backend demands it.
      headers: { 'x-csrf': '1', ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
    })
  const response = await send()
  // After an API's 401 the backend gets a new token, so one more try can succeed.
  return bodyOf(response.status === 401 ? await send() : response)
}

async function bodyOf(response: Response) {
  const body = response.status === 204 ? undefined : await response.json()
  if (!response.ok) throw new Refused(response.status, body.detail ?? body.title)
  return body
}

export type Connection = 'connecting' | 'live' | 'signed out'

interface Listener {
  onUser(user: Principal): void
  onConnection(connection: Connection): void
  onChange(): void
}

const RETRY_MS = 2_000

/**
 * Keeps a WebSocket open. It can carry no header, so each one shows a ticket that is good once, for 30 seconds. The
 * backend closes it when the session ends. Another tab may then sign in, even as someone else, so each try asks who is.
 */
export async function listen(listener: Listener): Promise<void> {
  const retry = (connection: Connection) => {
    listener.onConnection(connection)
    setTimeout(listen, RETRY_MS, listener)
  }
  try {
    const user = await whoIsSignedIn()
    if (!user) return retry('signed out')
    listener.onUser(user)

    const { ticket } = await call<{ ticket: string }>('POST', '/auth/ticket')
    const socket = new WebSocket(
      `${location.origin.replace('http', 'ws')}/live?${new URLSearchParams({ ticket })}`,
    )
    socket.onopen = () => {
      listener.onConnection('live')
      // Whatever changed while there was no socket was missed.
      listener.onChange()
    }
    socket.onmessage = listener.onChange
    socket.onclose = ({ wasClean }) => {
      if (!wasClean) return retry('connecting')
      listener.onConnection('connecting')
      listen(listener)
    }
  } catch {
    retry('connecting')
  }
}
