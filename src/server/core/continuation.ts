import type { Purpose, Vault } from './vault.js'

/** The default lifetime allows for a page that was left open overnight. */
const aDay = 24 * 3600_000

type Dependencies = {
  readonly vault: Vault
  readonly clock: () => number
}

/**
 * Seals and opens the state of a request that waits for the user. The state travels in the URL, so the server
 * stores nothing for an anonymous caller, several tabs can wait at once, and nobody can edit it.
 */
export const continuation = <State extends object>(purpose: Purpose, lifetime = aDay) => ({
  seal: ({ vault, clock }: Dependencies, state: State): string =>
    vault.seal(purpose, JSON.stringify({ state, expiresAt: clock() + lifetime })),

  /** Returns `undefined` if the value is damaged or has expired. */
  open({ vault, clock }: Dependencies, sealed: string): State | undefined {
    const { state, expiresAt = 0 } = JSON.parse(vault.open(purpose, sealed) ?? '{}')
    return expiresAt > clock() ? state : undefined
  },

  /** Opens a value even if it has expired. The result may be used to show the user a way on, and for nothing else. */
  openAtAnyAge: ({ vault }: Dependencies, sealed: string): State | undefined =>
    JSON.parse(vault.open(purpose, sealed) ?? '{}').state,
})
