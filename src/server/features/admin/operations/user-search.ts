import { z } from 'zod'
import { normalizeName } from '../../../core/names.js'
import { nameFrom } from '../../../core/search-words.js'
import type { InvitationTerms } from '../../../identity/lifecycle/invited-roles.js'
import type { Needs } from '../../../identity/services.js'
import { findKnownUser, resolveStoredUser } from '../../../identity/users/directory.js'
import type { User } from '../../../store/repositories/users.js'
import type { OpenInvitation } from './invitations.js'
import { cursorAt, defaultPageSize, type Page, type PageRequest, positionIn } from './paging.js'
import { type PolicyName, type Target, targetWith } from './policies.js'

type Dependencies = Needs<'store' | 'settings'>

export interface UserQuery extends PageRequest {
  /** Finds only users who were granted this role directly. */
  readonly role?: string | undefined
}

/** A row of a list of users. */
export interface UserSummary {
  readonly id: string
  readonly username: string
  /** The `name` claim. */
  readonly name: string | undefined
  /** For a user without a `name` claim: their given and family names, or the name that a provider reported. */
  readonly otherName?: string | undefined
  readonly email: string | undefined
  readonly emailConfirmed: boolean
  readonly disabled: boolean
  readonly roles: readonly string[]
  readonly createdAt: Date
}

const position = z.union([
  z.object({ by: z.enum(['username', 'email']), key: z.string(), id: z.string() }),
  z.object({ by: z.literal('word'), key: z.string(), id: z.string(), entry: z.int().min(0) }),
])

/** Finds users by any word of their name, username or address. An exact match of an id or a name comes first. */
export const searchUsers = (services: Dependencies, query: UserQuery = {}): Promise<Page<UserSummary>> =>
  searchBy(services, query, { inEmails: true })

const looksLikeEmail = (name: string) => normalizeName(name).indexOf('@') > 0

export type MatchingInvitation = Pick<OpenInvitation, 'email' | 'roles' | 'expiresAt'>

const mostInvitations = 10

/** Finds the first few open invitations that a search for users should mention. They belong on its first page. */
export async function invitationsMatching(
  { store }: Dependencies,
  { search = '', role, cursor }: UserQuery,
  may: (policy: PolicyName, target: Target) => boolean,
): Promise<MatchingInvitation[]> {
  if (cursor) return []
  return (await store.links.invitationsMatching<InvitationTerms>(search, mostInvitations))
    .filter(
      ({ terms: { roles } }) =>
        may('readUsers', targetWith(roles)) && (role === undefined || roles.includes(role)),
    )
    .map(({ terms: { email, roles }, expiresAt }) => ({ email, roles, expiresAt: new Date(expiresAt) }))
}

/** What an app may know of any user. It includes no email address, even where one serves as a name. */
export const namesOnly = ({ id, username, name }: UserSummary) => ({
  id,
  username: looksLikeEmail(username) ? id : username,
  name: name !== undefined && looksLikeEmail(name) ? undefined : name,
})

/**
 * The search for `postern.users.read`. An email address must be given whole, or it could be guessed letter by
 * letter.
 */
export async function searchUserNames(services: Dependencies, request: PageRequest) {
  const { items, nextCursor } = await searchBy(services, request, { inEmails: false })
  return { items: items.map(namesOnly), nextCursor }
}

async function searchBy(services: Dependencies, query: UserQuery, { inEmails }: { inEmails: boolean }) {
  const { search = '', role, cursor, limit = defaultPageSize } = query
  const prefix = search.trim()
  const exact = await exactMatch(services, prefix, role)
  const first = exact && !cursor ? [exact] : []
  const remaining = limit - first.length

  const after = cursor ? positionIn(cursor, position.nullable()) : null
  const found = await services.store.userSearch.startingWith({
    prefix,
    role,
    inEmails,
    after: after ?? undefined,
    // One extra row tells whether there is another page. The second makes up for the exact match, if it is among them.
    limit: remaining + 2,
  })
  const matches = found.filter(({ id }) => id !== exact?.id)
  const shown = matches.slice(0, remaining)

  const ids = shown.map(({ id }) => id)
  return {
    items: [...first.map(summaryOf), ...(await usersWithIds(services, ids))],
    nextCursor: matches.length > remaining ? cursorAt(shown.at(-1) ?? null) : undefined,
  }
}

/** Returns the users in the order of `ids`, and skips unknown ids. */
export async function usersWithIds(services: Dependencies, ids: readonly string[]): Promise<UserSummary[]> {
  const stored = await services.store.users.withIds(ids)
  const users = await Promise.all(stored.map((user) => resolveStoredUser(services, user)))
  return users.sort((one, other) => ids.indexOf(one.id) - ids.indexOf(other.id)).map(summaryOf)
}

async function exactMatch(services: Dependencies, name: string, role: string | undefined) {
  const user = name === '' ? undefined : await findKnownUser(services, name)
  return role === undefined || user?.roles.includes(role) ? user : undefined
}

function otherNameOf({ claims, fromProviders = {} }: User): string | undefined {
  const sources = [claims, ...Object.values(fromProviders).map((facts) => facts.claims)]
  return sources
    .flatMap(({ name, given_name, family_name }) => [[name], [given_name, family_name]])
    .map((parts) => nameFrom(parts.flat()))
    .find(Boolean)
}

const summaryOf = (user: User): UserSummary => ({
  id: user.id,
  username: user.username,
  name: typeof user.claims.name === 'string' ? user.claims.name : undefined,
  otherName: typeof user.claims.name === 'string' ? undefined : otherNameOf(user),
  email: user.email,
  emailConfirmed: user.emailConfirmed,
  disabled: user.disabled,
  roles: user.roles,
  createdAt: new Date(user.createdAt),
})
