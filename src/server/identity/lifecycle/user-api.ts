import { z } from 'zod'
import { warnOfUnknownOptions } from '../../../policy/core/options.js'
import { type Claims, type Json, text } from '../../config/schema/values.js'
import { InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import type { User } from '../../store/repositories/users.js'
import { directoryNameIn } from '../ldap/index.js'
import { rolesOf } from '../roles/roles.js'
import { roleWarnings } from '../roles/spelling.js'
import type { Needs } from '../services.js'
import { findUser, resolveStoredUser } from '../users/directory.js'
import { createUser, deleteUser, disableUser, enableUser, resetFactors, setPassword } from './accounts.js'
import { addClaim, claimFaults, grantRole, removeClaim, revokeRole, roleFaults } from './entitlements.js'
import { describeRoles, type Invitation, invite } from './invitations.js'
import { type AccountServices, noSuchUser, revokeAccess } from './revoke-access.js'

/** A user, as app code and the command line see them. It holds no secret. */
export interface Account {
  /** This is the `sub` claim of the user's tokens. */
  readonly id: string
  /** The user signs in with this name, or with their email address. */
  readonly username: string
  /** The user gets mail at this address. */
  readonly email: string | undefined
  /** Tokens carry this as `email_verified`. */
  readonly emailConfirmed: boolean
  /** This is true if the server stores a password for the user. */
  readonly hasPassword: boolean
  /** A disabled user cannot sign in. */
  readonly disabled: boolean
  /** This is set while the account is locked after failed sign-ins. */
  readonly lockedUntil: Date | undefined
  /** This is true if the user comes from the `userStore` hook. */
  readonly isHosted: boolean
  /** The name, in lower case, of the LDAP directory that the user comes from. */
  readonly directory?: string
  /** The id of the organization that manages the account. */
  readonly managedBy?: string
  /** The roles that were granted to the user directly. */
  readonly roles: readonly string[]
  /** The roles that tokens carry: `roles`, the roles that they include, and roles from providers. */
  readonly effectiveRoles: readonly string[]
  /** These are the user's own claims, without those that roles give. */
  readonly claims: Claims
  /** The account was created at this time. */
  readonly createdAt: Date
  /**
   * `add`, `update` and `grantRole` set this if a role differs from a known one only by letter case or an invisible
   * character. The role is still granted as written.
   */
  readonly warnings?: readonly string[]
}

/** A new user needs only a `username`. They do not get `accounts.defaultRoles`. */
export interface NewAccount {
  /**
   * This is an email address, or up to 254 letters, digits and `. _ + ' -`. It must differ from every other user's
   * name and email address, in any letter case.
   */
  readonly username: string
  /** The default is a random UUID. Never reuse the id of a deleted user. */
  readonly id?: string | undefined
  /**
   * It may not have a stray dot or hyphen, as `a..b@example.com` does. The Unicode and `xn--` spellings of a domain
   * are the same.
   */
  readonly email?: string | undefined
  /** Treats the email address as confirmed. The default is false. */
  readonly emailConfirmed?: boolean | undefined
  /** It must meet the rules in `accounts.password`. */
  readonly password?: string | undefined
  /** The user starts with these roles. */
  readonly roles?: readonly string[] | undefined
  /** The user starts with these claims, such as `name`. */
  readonly claims?: Claims | undefined
}

/**
 * `user` is an id, a username or an email address. Input that breaks a rule, such as an unknown user, is rejected
 * with `InvalidInput`, and changes nothing.
 *
 * @example
 * await server.users.add({ username: 'ada', password })
 * await server.users.grantRole('ada', 'Editor')
 */
export interface Users {
  /** Creates a user. */
  add(account: NewAccount): Promise<Account>
  /** Resolves to undefined if there is no such user. */
  find(user: string): Promise<Account | undefined>
  /**
   * Lists all users in order of name. They are read from the database a page at a time. Users of a `userStore` are
   * listed once the server has seen them.
   */
  list(): AsyncIterable<Account>
  /**
   * Sets a password that meets `accounts.password`, lifts a lockout, and ends the user's sessions and tokens.
   * Passkeys and linked logins stay.
   */
  setPassword(user: string, password: string): Promise<Account>
  /** Grants a role, which shows in the user's next token. It need not be defined in `roles`. */
  grantRole(user: string, role: string): Promise<Account>
  /** Takes a role away, from the next token on. It is an error if the role was not granted. */
  revokeRole(user: string, role: string): Promise<Account>
  /** Adds a value to a claim, which can have several. Roles, `email` and the protocol's own claims are refused. */
  addClaim(user: string, type: string, value: Json): Promise<Account>
  /** Removes one value, or every value of the type if `value` is omitted. */
  removeClaim(user: string, type: string, value?: Json): Promise<Account>
  /** Refuses the user's sign-ins, and ends their sessions, tokens and API keys. */
  disable(user: string): Promise<Account>
  /** Lets the user sign in again, and lifts a lockout. */
  enable(user: string): Promise<Account>
  /** Ends the user's sessions, tokens and mailed links. The user can sign in again. */
  signOut(user: string): Promise<Account>
  /**
   * Removes the user's authenticator, passkeys and recovery codes, lifts a lockout on codes, and ends their
   * sessions and tokens.
   */
  resetFactors(user: string): Promise<Account>
  /**
   * Queues the invitation mail, and returns its link too. It replaces an open invitation to the same email address,
   * and says so in `warnings`.
   */
  invite(
    invitation: Invitation,
  ): Promise<{ readonly url: string; readonly expiresAt: Date; readonly warnings?: readonly string[] }>
  /** Deletes the account for good. A user from the config's `users` is not created again. */
  delete(user: string): Promise<void>
}

type Dependencies = AccountServices & Needs<'urls' | 'vault' | 'clients'>

const invitationOptions: readonly (keyof Invitation)[] = [
  'email',
  'roles',
  'clientId',
  'lifetime',
  'language',
]

export function createUserApi(services: Dependencies): Users {
  async function existing(name: string): Promise<User> {
    const user = await findUser(services, name)
    if (!user) throw noSuchUser()
    return user
  }

  async function change(name: string, apply: (user: User) => Promise<unknown>): Promise<Account> {
    const user = await existing(name)
    await apply(user)
    return accountOf(services, await existing(user.id))
  }

  return {
    async add(account) {
      const user = await createUser(services, checked(account))
      return { ...(await accountOf(services, user)), ...(await roleWarnings(services, user.roles)) }
    },
    async find(name) {
      const user = await findUser(services, name)
      return user && accountOf(services, user)
    },
    list: () => allAccounts(services),
    setPassword: (name, password) => change(name, (user) => setPassword(services, user, password)),
    async grantRole(name, role) {
      const account = await change(name, ({ id }) => grantRole(services, id, role))
      return { ...account, ...(await roleWarnings(services, [role])) }
    },
    revokeRole: (name, role) => change(name, ({ id }) => revokeRole(services, id, role)),
    addClaim: (name, type, value) => change(name, ({ id }) => addClaim(services, id, type, value)),
    removeClaim: (name, type, value) => change(name, ({ id }) => removeClaim(services, id, type, value)),
    disable: (name) => change(name, ({ id }) => disableUser(services, id)),
    enable: (name) => change(name, ({ id }) => enableUser(services, id)),
    signOut: (name) => change(name, ({ id }) => revokeAccess(services, id)),
    resetFactors: (name) => change(name, ({ id }) => resetFactors(services, id)),
    async invite(invitation) {
      const ignored = warnOfUnknownOptions('users.invite', invitation, invitationOptions)
      const { url, expiresAt, replaced } = await invite(services, invitation)
      const warnings = [
        ...ignored,
        ...((await roleWarnings(services, invitation.roles)).warnings ?? []),
        ...(replaced
          ? [`This replaces an open invitation with ${describeRoles(replaced)}, whose link no longer works.`]
          : []),
      ]
      return { url, expiresAt: new Date(expiresAt), ...(warnings.length > 0 && { warnings }) }
    },
    delete: async (name) => deleteUser(services, (await existing(name)).id),
  }
}

export const newAccountSchema = z.strictObject({
  username: z.string(),
  id: text.max(200).optional(),
  email: z.string().optional(),
  emailConfirmed: z.boolean().default(false),
  password: z.string().optional(),
  roles: z.array(z.string()).default([]),
  claims: z.record(z.string(), z.custom<Json>()).default({}),
})

/** The input is validated at run time, because plain JavaScript may pass on whatever it was sent. */
function checked(account: NewAccount) {
  const { data, error } = newAccountSchema.safeParse(account)
  if (error) {
    const fields = error.issues.flatMap((issue) =>
      issue.code === 'unrecognized_keys' ? issue.keys : String(issue.path[0] ?? 'account'),
    )
    throw new InvalidInput(fields.map((field) => ({ field, code: 'InvalidValue' })))
  }
  requireNoFaults([...data.roles.flatMap(roleFaults), ...claimFaults(data.claims)])
  const { id, ...draft } = data
  return id === undefined ? draft : { ...draft, id }
}

async function* allAccounts(services: Dependencies): AsyncIterable<Account> {
  const pageAfter = (after?: User) => services.store.users.list({ after, limit: 500 })
  for (let page = await pageAfter(); page.length > 0; page = await pageAfter(page.at(-1))) {
    for (const stored of page) yield await accountOf(services, await resolveStoredUser(services, stored))
  }
}

export async function accountOf(
  { store, registry }: Needs<'store' | 'registry'>,
  user: User,
): Promise<Account> {
  const lockedUntil = await store.lockouts.lockedUntil(user.id)
  return {
    id: user.id,
    username: user.username,
    email: user.email,
    emailConfirmed: user.emailConfirmed,
    hasPassword: user.passwordHash !== undefined,
    disabled: user.disabled,
    lockedUntil: lockedUntil === undefined ? undefined : new Date(lockedUntil),
    isHosted: user.isHosted === true,
    ...(user.directory && { directory: directoryNameIn(user.directory) }),
    ...(user.managedBy && { managedBy: user.managedBy }),
    roles: user.roles,
    effectiveRoles: rolesOf(user, registry().roles),
    claims: user.claims,
    createdAt: new Date(user.createdAt),
  }
}
