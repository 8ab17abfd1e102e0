import { quote } from '../../server/config/problems/problem.js'
import { issuerNameOf } from '../../server/core/issuer-name.js'
import type { Clients } from '../../server/identity/clients/clients.js'
import type { RegisteredClient } from '../../server/identity/clients/registry.js'
import type { Resources } from '../../server/identity/resources/scopes.js'
import { grantExpiry } from '../../server/oauth/tokens/refresh-expiry.js'
import type { GrantKind } from '../../server/store/engine/tables.js'
import {
  type ImportedToken,
  nameOfConsent,
  stateOfConsent,
  stateOfToken,
} from '../../server/store/repositories/imported-grants.js'
import { type GrantEntry, grantKinds } from '../core/entries.js'
import type { Place } from '../core/findings.js'
import type { Context } from './context.js'
import { readConsent, readReferenceToken, readRefreshToken } from './grant-data.js'
import { type Candidate, grantNouns, mergeGrants, removeEnded, skipGrant } from './grant-ledger.js'
import { scopeValueNotes } from './scope-values.js'
import { isKeyText } from './source-user.js'
import { type LiveToken, referenceTokenFrom, refreshTokenFrom } from './tokens.js'
import { isFactorFact } from './user-facts.js'

/** A grant whose client and user exist here, and have never been revoked. */
interface LiveGrant {
  readonly kind: GrantKind
  readonly entry: GrantEntry
  readonly client: RegisteredClient
  readonly hadFactor: boolean
}

/** Writes the grants, and returns the time when the last reference token expires. */
export async function writeGrants(
  context: Context,
  batches: AsyncIterable<readonly GrantEntry[]>,
  clients: Clients,
  resources: Resources,
): Promise<number> {
  const { imports } = context.records
  let first: Place | undefined
  let lastExpiry = 0
  const noteValues = scopeValueNotes(context, resources)

  for await (const entries of batches) {
    first ??= entries[0]?.place
    const live = await liveGrants(context, entries, clients)
    const ofKind = (kind: GrantKind) => live.filter((each) => each.kind === kind)

    const refreshTokens = await mergeTokens(
      context,
      'refreshTokens',
      ofKind('refreshTokens'),
      refreshTokenFrom,
    )
    await imports.grants.refreshTokens.saveAll(refreshTokens)

    const referenceTokens = await mergeTokens(
      context,
      'referenceTokens',
      ofKind('referenceTokens'),
      (token) => referenceTokenFrom(token, issuerNameOf(context.settings)),
    )
    await imports.grants.referenceTokens.saveAll(referenceTokens)
    for (const { expiresAt } of referenceTokens) lastExpiry = Math.max(lastExpiry, expiresAt)

    const consents = ofKind('consents').flatMap(({ entry }) => consentFrom(context, entry) ?? [])
    await imports.grants.consents.saveAll(await mergeGrants(context, 'consents', consents))

    const terms = [...refreshTokens, ...referenceTokens].map(({ grant }) => grant)
    for (const { scopes } of [...terms, ...consents.map(({ value }) => value)])
      if (first) noteValues(scopes, first)
  }

  if (first) for (const kind of grantKinds.values()) await removeEnded(context, kind, { file: first.file })
  return lastExpiry
}

async function liveGrants(
  context: Context,
  entries: readonly GrantEntry[],
  clients: Clients,
): Promise<LiveGrant[]> {
  const { records, settings, now, clashingIds, tally } = context
  const subjects = entries.map(({ subjectId = '' }) => subjectId).filter(isKeyText)
  const users = await records.imports.users.statusOf(subjects)
  const inSource = await records.imports.ledger.find('users', subjects)
  const hasFactorInSource = (id: string) =>
    Object.keys(JSON.parse(inSource.get(id)?.state ?? '{}')).some(isFactorFact)

  function reasonToSkip({ type, subjectId, consumedAt, expiresAt }: GrantEntry, client: RegisteredClient) {
    if (consumedAt !== undefined) return 'had been used'
    if (expiresAt !== undefined && expiresAt <= now) return 'has expired'
    if (client.version !== 1) return `is of the client ${quote(client.clientId)}, which has been revoked here`
    if (subjectId === undefined) return undefined
    const user = users.get(subjectId)
    // A user of the `userStore` has no row until they first sign in.
    if (!user) return settings.userStore && isKeyText(subjectId) ? undefined : 'is of a user who is not here'
    const isTheirs = inSource.has(subjectId) ? !clashingIds.has(subjectId) : user.isHosted
    if (!isTheirs) return "is of a user who was not imported, and whose id is another's here"
    // A consent stays valid after a new password, and while the user is disabled.
    if (type === 'user_consent') return undefined
    if (user.disabled) return 'is of a user who is disabled'
    return user.version === 1 ? undefined : 'is of a user whose access has been revoked here'
  }

  const clientsById = new Map<string, RegisteredClient | undefined>()
  for (const clientId of new Set(entries.map((entry) => entry.clientId)))
    clientsById.set(clientId, await clients.find(clientId))

  return entries.flatMap((entry) => {
    const { type, clientId, subjectId = '', place } = entry
    const kind = grantKinds.get(type)
    if (!kind) {
      tally('skipped', place, `a grant of the type ${quote(type.slice(0, 100))} is not imported`)
      return []
    }
    const client = clientsById.get(clientId)
    const reason = client
      ? reasonToSkip(entry, client)
      : `is of the client ${quote(clientId.slice(0, 200))}, which is not here or is disabled`
    if (client && !reason) return { kind, entry, client, hadFactor: hasFactorInSource(subjectId) }
    skipGrant(context, kind, place, reason ?? '')
    return []
  })
}

const unreadable = 'has "Data" that cannot be read. Was the column cut short in the export?'

/** Saves the grants of the tokens that will be written, and returns those tokens. */
async function mergeTokens<Token extends ImportedToken>(
  context: Context,
  kind: GrantKind,
  live: readonly LiveGrant[],
  translate: (token: LiveToken) => Token,
): Promise<Token[]> {
  const { grants } = context.records.imports
  const candidates = live.flatMap((each) => {
    const token = readToken(context, each)
    if (!token) return []
    const value = { ...translate(token), keptUntil: grantExpiry(each.client, token.expiresAt) }
    return { name: value.hash, state: stateOfToken(value.expiresAt), place: each.entry.place, value }
  })

  const revoked = await grants.revokedAmong(candidates.map(({ value }) => value.grant.id))
  const unrevoked = candidates.filter(
    ({ value, place }) =>
      !revoked.has(value.grant.id) || skipGrant(context, kind, place, 'has been revoked here'),
  )
  const tokens = await mergeGrants(context, kind, unrevoked)

  const byExpiry = tokens.toSorted((one, other) => one.keptUntil - other.keptUntil)
  await grants.saveAll([...new Map(byExpiry.map((token) => [token.grant.id, token])).values()])
  return tokens
}

function readToken(context: Context, { kind, entry, client, hadFactor }: LiveGrant): LiveToken | undefined {
  const { key, expiresAt, subjectId, place } = entry
  const refuse = (why: string) => skipGrant(context, kind, place, why)
  if (!/^[A-Za-z0-9+/]{43}=$/.test(key)) return refuse('has a "Key" that is not the base64 of a SHA-256 hash')
  if (expiresAt === undefined) return refuse('has no "Expiration"')

  const data = (kind === 'refreshTokens' ? readRefreshToken : readReferenceToken)(entry.data)
  if (!data) return refuse(unreadable)
  if (data.claims.sub !== subjectId) return refuse('has a "SubjectId" that differs from its "Data"')

  const issuer = issuerNameOf(context.settings)
  if (data.issuer !== undefined && data.issuer !== issuer) {
    const issuers = `was issued by ${quote(data.issuer.slice(0, 300))}, but the issuer here is ${quote(issuer)}`
    const advice = 'It holds. If APIs expect the old name, or its JWTs must hold, set tokens.issuerName to it'
    context.tally('note', place, `a ${grantNouns[kind]} ${issuers}. ${advice}`)
  }
  return { entry, data, expiresAt, client, hadFactor }
}

function consentFrom(
  context: Context,
  { subjectId, clientId, createdAt, expiresAt, data, place }: GrantEntry,
) {
  const scopes = readConsent(data)
  if (!scopes) return skipGrant(context, 'consents', place, unreadable)
  if (subjectId === undefined) return skipGrant(context, 'consents', place, 'has no "SubjectId"')
  const value = { userId: subjectId, clientId, scopes, createdAt, expiresAt }
  return {
    name: nameOfConsent(value),
    state: stateOfConsent(value),
    place,
    value,
  } satisfies Candidate<unknown>
}
