import type { Purpose, Vault } from './vault.js'

/** Long enough for a page that was left open overnight. */
const aDay = 24 * 3600_000

type Dependencies = {
  readonly vault: Vault
  readonly clock: () => number
}

/**
 * For a request that waits for the user. It travels sealed in the URL, so an anonymous caller makes the server
 * store nothing, any number of tabs can wait at once, and nobody can edit it on the way.
 */
export const continuation = <State extends object>(purpose: Purpose, lifetime = aDay) => ({
  seal: ({ vault, clock }: Dependencies, state: State): string =>
    vault.seal(purpose, JSON.stringify({ state, expiresAt: clock() + lifetime })),

  /** Undefined if it is damaged or has expired. */
  open({ vault, clock }: Dependencies, sealed: string): State | undefined {
    const { state, expiresAt = 0 } = JSON.parse(vault.open(purpose, sealed) ?? '{}')
    return expiresAt > clock() ? state : undefined
  },
})
