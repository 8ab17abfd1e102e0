import { type Fault, requireNoFaults } from '../../../../core/invalid-input.js'
import { cleanText } from '../../../../core/typed-text.js'
import { isSourceOn } from '../../../../identity/self-registration/sources.js'
import type { Needs } from '../../../../identity/services.js'
import type { StoredInitialAccessToken } from '../../../../store/repositories/self-registration/initial-access-tokens.js'
import { AdminRefusal } from '../refusal.js'

const day = 86_400
export const defaultTokenLifetime = 30 * day
const mostDays = 3650
const longestName = 100
const mostUses = 1_000_000
const mostTokens = 500

/** All that can be shown of an initial access token. */
export interface InitialAccessToken {
  readonly id: string
  readonly name: string
  /** How many clients have registered with it. */
  readonly uses: number
  readonly maxUses: number | undefined
  readonly createdAt: Date
  readonly expiresAt: Date
  readonly lastUsedAt: Date | undefined
}

export interface InitialAccessTokenDraft {
  readonly name: string
  /** In seconds. The default is 30 days. */
  readonly lifetime?: number | undefined
  /** How many clients may register with it. By default any number may. */
  readonly maxUses?: number | undefined
}

const shown = (token: StoredInitialAccessToken): InitialAccessToken => ({
  id: token.id,
  name: token.name,
  uses: token.uses,
  maxUses: token.maxUses,
  createdAt: new Date(token.createdAt),
  expiresAt: new Date(token.expiresAt),
  lastUsedAt: token.lastUsedAt === undefined ? undefined : new Date(token.lastUsedAt),
})

const isFromOneTo = (most: number, value: number) => Number.isInteger(value) && value >= 1 && value <= most

function* faultsIn(name: string, lifetime: number, maxUses = 1): Iterable<Fault> {
  if (name === '') yield { field: 'name', code: 'Required' }
  if (name.length > longestName) yield { field: 'name', code: 'TooLong', limit: longestName }
  if (/[\p{Cc}\p{Cs}]/u.test(name)) yield { field: 'name', code: 'InvalidText' }
  if (!isFromOneTo(mostDays * day, lifetime))
    yield { field: 'lifetime', code: 'InvalidLifetime', limit: mostDays }
  if (!isFromOneTo(mostUses, maxUses))
    yield { field: 'maxUses', code: 'InvalidValue', message: `Choose a whole number from 1 to ${mostUses}.` }
}

/** This is the only time that the token itself is available. */
export async function createInitialAccessToken(
  { store, settings, clock }: Needs<'store' | 'settings' | 'clock'>,
  draft: InitialAccessTokenDraft,
): Promise<InitialAccessToken & { readonly token: string }> {
  if (!isSourceOn(settings, 'registration'))
    throw new AdminRefusal(
      'needed',
      'No client can register. Set clientRegistration.dynamic to "token" first.',
    )
  const { lifetime = defaultTokenLifetime, maxUses } = draft
  const name = cleanText(draft.name)
  requireNoFaults([...faultsIn(name, lifetime, maxUses)])

  return store.withLock(async ({ initialAccessTokens }) => {
    if ((await initialAccessTokens.list()).length >= mostTokens)
      throw new AdminRefusal(
        'needed',
        `There can be at most ${mostTokens} initial access tokens. Revoke one first.`,
      )
    const issued = await initialAccessTokens.issue({ name, maxUses, expiresAt: clock() + lifetime * 1000 })
    return { ...shown(issued), token: issued.token }
  })
}

/** Lists those that have not expired. The config's tokens are not among them. */
export const listInitialAccessTokens = async ({ store }: Needs<'store'>): Promise<InitialAccessToken[]> =>
  (await store.initialAccessTokens.list()).map(shown)

const noSuchToken = () =>
  new AdminRefusal('unknown', 'There is no such token. It may have expired or been revoked.')

export async function readInitialAccessToken(
  services: Needs<'store'>,
  id: string,
): Promise<InitialAccessToken> {
  const token = (await listInitialAccessTokens(services)).find((each) => each.id === id)
  if (!token) throw noSuchToken()
  return token
}

/** Every registration looks its token up, so this holds at once on all nodes. Its clients stay. */
export async function revokeInitialAccessToken(
  { store }: Needs<'store'>,
  id: string,
): Promise<InitialAccessToken> {
  // PostgreSQL would fail on some text, rather than find nothing.
  const token = /^[\da-f]+$/.test(id) && (await store.initialAccessTokens.revoke(id))
  if (!token) throw noSuchToken()
  return shown(token)
}
