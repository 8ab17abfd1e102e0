import { z } from 'zod'
import { at, ConfigError, formatPath } from '../../../config/problems/problem.js'
import type { Fault } from '../../../core/invalid-input.js'
import { OAuthError } from '../../../core/oauth-error.js'
import { createUserApi, newAccountSchema } from '../../../identity/lifecycle/user-api.js'
import {
  invitationsMatching,
  namesOnly,
  searchUserNames,
  searchUsers,
  usersWithIds,
} from '../operations/user-search.js'
import { editUser, readUser, removeUser, roleList, userEditSchema } from '../operations/users.js'
import { type OperationContext, operation } from './operation.js'
import { largestPage, named, pageWith, revision, searching, texts, time, warnings } from './shapes.js'

const claims = z.record(z.string(), z.json())

const userName = named(
  'UserName',
  z
    .object({ id: z.string(), username: z.string(), name: z.string().optional() })
    .describe('All that postern.users.read shows'),
)

const accountFields = {
  email: z.string().optional(),
  emailConfirmed: z.boolean(),
  disabled: z.boolean(),
  roles: texts,
  createdAt: time,
}

const userSummary = named(
  'UserSummary',
  userName.extend({
    ...accountFields,
    otherName: z
      .string()
      .optional()
      .describe("Without a name claim: the given and family names, or a provider's name"),
  }),
)

const matchingInvitations = z
  .array(z.object({ email: z.string(), roles: texts, expiresAt: time }))
  .optional()
  .describe('Up to 10 open invitations that match the search, on its first page. For admins and support')

const user = named(
  'User',
  userName.omit({ name: true }).extend({
    ...accountFields,
    hasPassword: z.boolean(),
    lockedUntil: time.optional(),
    isHosted: z.boolean(),
    directory: z.string().optional().describe('The LDAP directory that the user comes from'),
    managedBy: z.string().optional().describe('The id of the organization that manages the account'),
    effectiveRoles: texts,
    claims,
    revision,
    warnings,
  }),
)

const userQuery = searching.extend({
  role: z.string().max(256).optional().describe('Only those who were granted it. For admins and support'),
  id: z
    .preprocess((given) => [given].flat(), texts.max(largestPage))
    .optional()
    .describe('These users, instead of a search'),
})

/** Maps a fault's field to the request's. The account rules name a claim by its type alone, and call `roles` "role". */
export function userField({ field, code }: Fault, document: { claims?: unknown }): string {
  const isClaim = Object.hasOwn(Object(document.claims), field)
  if (isClaim && (code === 'ReservedName' || code === 'InvalidValue')) return formatPath(['claims', field])
  return field === 'role' ? 'roles' : field
}

async function listUsers({ services, may, query }: OperationContext<never, z.output<typeof userQuery>>) {
  const { id: ids, ...search } = query
  const seesAll = may('readUserList')
  if (!seesAll && search.role !== undefined)
    throw new OAuthError('insufficient_scope', 'only an admin may search by role', { status: 403 })
  if (!ids && !seesAll) return searchUserNames(services, search)
  if (!ids) {
    const invitations = await invitationsMatching(services, search, may)
    return { ...(await searchUsers(services, search)), ...(invitations.length > 0 && { invitations }) }
  }

  if (search.search || search.role || search.cursor)
    throw new ConfigError([at(['id'], 'cannot go with search, role or cursor')])
  const items = await usersWithIds(services, ids)
  return { items: seesAll ? items : items.map(namesOnly) }
}

export const userOperations = [
  operation('GET', '/users', {
    id: 'listUsers',
    policy: 'readUserNames',
    summary: 'Search users by any word of their name, username or address, or resolve ids',
    query: userQuery,
    response: pageWith(z.union([userSummary, userName])).extend({ invitations: matchingInvitations }),
    handle: listUsers,
  }),

  operation('POST', '/users', {
    id: 'addUser',
    policy: 'addUser',
    summary: 'Add a user',
    body: named(
      'NewUser',
      newAccountSchema.extend({ roles: roleList.default([]), claims: claims.default({}) }),
    ),
    status: 201,
    response: user,
    fieldOf: userField,
    handle: async ({ services, body }) => readUser(services, (await createUserApi(services).add(body())).id),
  }),

  operation('GET', '/users/{id}', {
    id: 'getUser',
    policy: 'readUserNames',
    summary: 'Read a user',
    response: z.union([user, userName]),
    async handle({ services, may, path }) {
      const found = await readUser(services, path.id)
      return may('readUsers') ? found : (await usersWithIds(services, [found.id])).map(namesOnly)[0]
    },
  }),

  operation('PATCH', '/users/{id}', {
    id: 'editUser',
    policy: 'editUser',
    summary: 'Change the fields that are named. Disabling also ends sessions, tokens and API keys',
    ifMatch: 'required',
    body: named('UserEdit', userEditSchema),
    response: user,
    fieldOf: userField,
    handle: ({ services, path, revision, body }) => editUser(services, { ...path, revision }, body()),
  }),

  operation('DELETE', '/users/{id}', {
    id: 'removeUser',
    policy: 'removeUser',
    summary: 'Delete a user, and end all that they hold',
    ifMatch: 'optional',
    handle: ({ services, path, revision }) => removeUser(services, { ...path, revision }),
  }),
]
