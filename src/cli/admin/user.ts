import { type Command, InvalidArgumentError } from 'commander'
import type { Json } from '../../server/config/schema/values.js'
import { SetupError } from '../../server/core/setup-error.js'
import type { Account, Users } from '../../server/identity/lifecycle/user-api.js'
import { collect, inSeconds } from '../core/arguments.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { accountDetails, accountList, asJson } from './user-output.js'
import { readPassword } from './user-password.js'

type Options = ConfigOption & JsonOption

interface AddOptions extends Options {
  readonly id?: string
  readonly email?: string
  readonly emailConfirmed?: boolean
  readonly role?: string[]
  readonly claim?: Record<string, string[]>
  readonly password: boolean
}

interface InviteOptions extends Options {
  readonly role?: string[]
  readonly client?: string
  readonly expires?: number
  readonly language?: string
}

type ClaimOptions = Options & { readonly typed?: boolean }

export function addUser(program: Command) {
  const user = program.command('user').description(
    helpText(
      'manage accounts; <user> is a username, an email address or an id',
      `A password is asked for twice without being shown, or is read from the first line of standard input.
        It is never an argument.`,
      `The role postern.admin makes an admin. The last admin cannot be disabled or deleted, or lose that
        role.`,
      `A change prints the account as it now is. With --json an account has id, username, email,
        emailConfirmed, hasPassword, disabled, lockedUntil, isHosted, roles, effectiveRoles, claims and
        createdAt. It has directory or managedBy if a directory or an organization manages it.`,
    ),
  )
  const command = (usage: string, description: string) =>
    user.command(usage).description(description).addOption(configOption()).addOption(jsonOption())

  command('add <username>', 'create an account, with a password from a prompt or standard input')
    .option('--email <address>', 'the email address')
    .option('--email-confirmed', 'mark the email address as confirmed')
    .option('--role <role>', 'a role to grant (repeatable)', collect)
    .option('--claim <type=value>', 'a claim to add (repeatable)', collectClaim)
    .option('--id <id>', 'the "sub" of its tokens (default: a random UUID)')
    .option('--no-password', 'set no password')
    .action(add)
  command('list', 'show all accounts').action(list)
  command('show <user>', 'show one account').action((name: string, options: Options) =>
    printAccount(options, (users) => existing(users, name)),
  )
  command(
    'set-password <user>',
    'set a password from a prompt or standard input, lift a lockout, and end all sessions and tokens',
  ).action((name: string, options: Options) =>
    printAccount(options, async (users) =>
      users.setPassword((await existing(users, name)).id, await readPassword()),
    ),
  )

  for (const [verb, method, description] of [
    ['grant-role', 'grantRole', 'give a role, from the next token on'],
    ['revoke-role', 'revokeRole', 'take away a role that was granted, from the next token on'],
  ] as const) {
    command(`${verb} <user> <role>`, description).action((name: string, role: string, options: Options) =>
      printAccount(options, (users) => users[method](name, role)),
    )
  }

  command('add-claim <user> <type> <value>', 'add a value to a claim')
    .option('--typed', 'read the value as JSON rather than text')
    .action((name: string, type: string, value: string, options: ClaimOptions) =>
      printAccount(options, (users) => users.addClaim(name, type, claimValue(value, options))),
    )
  command('remove-claim <user> <type> [value]', 'remove one value of a claim, or all')
    .option('--typed', 'read the value as JSON rather than text')
    .action((name: string, type: string, value: string | undefined, options: ClaimOptions) =>
      printAccount(options, (users) => users.removeClaim(name, type, value && claimValue(value, options))),
    )

  for (const [verb, method, description] of [
    ['disable', 'disable', 'refuse sign-in, and end all sessions and tokens'],
    ['enable', 'enable', 'allow sign-in again, and lift a lockout'],
    ['sign-out', 'signOut', 'end all sessions and tokens'],
    ['reset-factors', 'resetFactors', 'remove the authenticator, the passkeys and the recovery codes'],
  ] as const) {
    command(`${verb} <user>`, description).action((name: string, options: Options) =>
      printAccount(options, (users) => users[method](name)),
    )
  }

  command('invite <email>', 'print a link that creates one account, which a running server also mails')
    .option('--role <role>', 'a role that the account gets (repeatable)', collect)
    .option('--client <id>', 'the app that the user goes to once they have accepted')
    .option('--expires <time>', 'how long the link works, such as 30m, 12h or 14d (default: 7d)', inSeconds)
    .option('--language <tag>', 'the language of the mail, such as de')
    .action(invite)
  command('delete <user>', 'delete an account for good').action(remove)
}

function add(username: string, options: AddOptions) {
  const { id, email, emailConfirmed, role: roles, claim = {} } = options
  const claims = Object.fromEntries(
    Object.entries(claim).map(([type, values]) => [type, values.length > 1 ? values : values.join()]),
  )
  return printAccount(options, async (users) => {
    const password = options.password ? await readPassword() : undefined
    return users.add({ id, username, email, emailConfirmed, roles, claims, password })
  })
}

const list = (options: Options) =>
  withUsers(options, async (users) => {
    const accounts: Account[] = []
    for await (const account of users.list()) accounts.push(account)
    console.log(options.json ? asJson(accounts) : accountList(accounts))
  })

const invite = (
  email: string,
  { role: roles, client: clientId, expires: lifetime, language, ...options }: InviteOptions,
) =>
  withUsers(options, async (users) => {
    const { url, expiresAt, warnings } = await users.invite({ email, roles, clientId, lifetime, language })
    warn(warnings)
    const message = `A running server mails this link. It works once, until ${expiresAt.toISOString()}:\n${url}`
    console.log(options.json ? asJson({ url, expiresAt }) : message)
  })

const remove = (name: string, options: Options) =>
  withUsers(options, async (users) => {
    const { id } = await existing(users, name)
    await users.delete(id)
    console.log(options.json ? asJson({ id }) : `Deleted ${name} (${id}).`)
  })

const printAccount = (options: Options, work: (users: Users) => Promise<Account>) =>
  withUsers(options, async (users) => {
    const { warnings, ...account } = await work(users)
    warn(warnings)
    console.log(options.json ? asJson(account) : accountDetails(account))
  })

function warn(warnings: readonly string[] = []): void {
  for (const warning of warnings) console.error(`Warning: ${warning}`)
}

async function withUsers(options: Options, work: (users: Users) => Promise<void>) {
  const settings = await settingsFrom(options)
  const { operateOnUsers } = await import('../../server/app/operate-on-users.js')
  await operateOnUsers(settings, work)
}

async function existing(users: Users, name: string): Promise<Account> {
  const account = await users.find(name)
  if (!account) throw new SetupError('user: There is no such user.')
  return account
}

function collectClaim(pair: string, earlier: Record<string, string[]> = {}) {
  const [, type, value] = /^([^=]+)=(.+)$/s.exec(pair) ?? []
  if (!type || !value) throw new InvalidArgumentError('Expected a type and a value, as in name=Ada.')
  return { ...earlier, [type]: collect(value, Object.hasOwn(earlier, type) ? earlier[type] : []) }
}

function claimValue(text: string, { typed }: ClaimOptions): Json {
  try {
    return typed ? JSON.parse(text) : text
  } catch {
    throw new SetupError('value: With --typed it must be JSON, such as true, 42 or {"country":"NO"}.')
  }
}
