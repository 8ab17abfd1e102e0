import { anonymous, type Principal } from '../policy/index.js'
import { type Answer, fetchPrincipal } from './backend.js'
import { leaveForLogin } from './silent-login.js'
import { type TabWatch, watchTabs } from './tabs.js'

/** What is known about the user. */
export interface PrincipalState {
  /**
   * It is `signed-out` when the backend has answered 401. It is `failed` only while the backend has never answered,
   * because a later failure keeps the last answer.
   */
  readonly status: 'loading' | 'signed-in' | 'signed-out' | 'failed'
  /** It is `anonymous` unless the status is `signed-in`. */
  readonly principal: Principal
  /** Why the status is `failed`. */
  readonly error?: Error
  /** Asks the backend again, as after an API's 401. It never rejects. */
  readonly refresh: () => Promise<void>
}

/** This is an external store in React's sense. It does nothing until it has a subscriber. */
export interface Store {
  subscribe(listener: () => void): () => void
  current(): PrincipalState
  initial(): PrincipalState
}

const FIRST_RETRY_MS = 2_000
const LAST_RETRY_MS = 60_000

const isKnown = ({ status }: PrincipalState) => status === 'signed-in' || status === 'signed-out'
const userIn = ({ principal }: PrincipalState) => JSON.stringify([principal.issuer, principal.subject])

export function createStore(url: string | null, given?: Principal, organization?: string): Store {
  const stateOf = (principal: Principal): PrincipalState =>
    principal.kind === 'anonymous'
      ? { status: 'signed-out', principal: anonymous, refresh }
      : { status: 'signed-in', principal, refresh }

  const initial: PrincipalState = given
    ? stateOf(given)
    : { status: 'loading', principal: anonymous, refresh }
  const listeners = new Set<() => void>()
  let state = initial
  let tabs: TabWatch | undefined
  let pending: Promise<void> | undefined
  let queued: Promise<void> | undefined
  let retry: ReturnType<typeof setTimeout> | undefined
  let retryMs = FIRST_RETRY_MS

  function publish(next: PrincipalState): void {
    state = next
    for (const listener of listeners) listener()
  }

  function accept({ principal, loginUrl }: Answer): void {
    retryMs = FIRST_RETRY_MS
    if (loginUrl && listeners.size > 0 && leaveForLogin(loginUrl)) return
    const next = stateOf(principal)
    if (isKnown(state) && JSON.stringify(next.principal) === JSON.stringify(state.principal)) return
    publish(next)
    tabs?.announce(userIn(next))
  }

  function fail(error: Error): void {
    if (!isKnown(state)) publish({ status: 'failed', principal: anonymous, error, refresh })
    if (listeners.size > 0) retry = setTimeout(ask, retryMs)
    retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)
  }

  /** One request is under way at most, so answers cannot arrive out of order. */
  async function ask(): Promise<void> {
    if (url === null) return
    clearTimeout(retry)
    pending ??= fetchPrincipal(url, organization)
      .finally(() => {
        pending = undefined
      })
      .then(accept, fail)
    await pending
  }

  /** A request that is under way may have been answered before the change, so another follows it. */
  function refresh(): Promise<void> {
    if (!pending) return ask()
    queued ??= pending.then(() => {
      queued = undefined
      return ask()
    })
    return queued
  }

  function start(): void {
    if (url === null) return
    // Another tab is never believed. It only prompts this one to ask.
    const onAnnouncement = (user: unknown) => (isKnown(state) && user === userIn(state)) || refresh()
    tabs = watchTabs(url, { onReturn: ask, onAnnouncement })
    if (given) tabs.announce(userIn(state))
    else ask()
  }

  function stop(): void {
    tabs?.stop()
    tabs = undefined
    clearTimeout(retry)
  }

  return {
    subscribe(listener) {
      if (listeners.add(listener).size === 1) start()
      return () => {
        if (listeners.delete(listener) && listeners.size === 0) stop()
      }
    },
    current: () => state,
    initial: () => initial,
  }
}
