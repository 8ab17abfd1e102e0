import type { Command } from 'commander'
import { SetupError } from '../../server/core/setup-error.js'
import type { ServerOrganizations } from '../../server/features/admin/code/organizations.js'
import type { MemberDetails } from '../../server/features/admin/operations/organizations/members.js'
import type { OrganizationDetails } from '../../server/features/admin/operations/organizations/organizations.js'
import { collect } from '../core/arguments.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { asJson, safeTable } from './user-output.js'

type Options = ConfigOption & JsonOption
type RoleOptions = Options & { readonly role?: string[] }

/** A command's result, for `--json` and for people. */
type Output = readonly [data: unknown, text: string]

export function addOrganization(program: Command) {
  const org = program
    .command('org')
    .description('manage organizations; <user> is a username, an email address or an id')
  const command = (usage: string, description: string) =>
    org.command(usage).description(description).addOption(configOption()).addOption(jsonOption())

  command('add <id>', 'create an organization, whose tokens have <id> as their org_id')
    .option('--name <text>', 'the name that people see (default: the id)')
    .action((id: string, { name = id, ...options }: Options & { readonly name?: string }) =>
      run(options, async (organizations) => one(await organizations.add({ id, name }))),
    )
  command('list', 'show all organizations')
    .option('--user <user>', 'only those that this user is a member of')
    .action(({ user, ...options }: Options & { readonly user?: string }) =>
      run(options, async (organizations) => {
        const all = await gather(user === undefined ? organizations.list() : organizations.listFor(user))
        return [all, organizationList(all)]
      }),
    )
  command('show <id>', 'show one organization, with its domains and members').action(
    (id: string, options: Options) => run(options, (organizations) => show(organizations, id)),
  )

  for (const [verb, method, description] of [
    ['add-member', 'addMember', 'add a user who is no member yet'],
    ['set-member', 'setMember', 'add a user, or replace their roles; losing one revokes their tokens for it'],
  ] as const) {
    command(`${verb} <id> <user>`, description)
      .option('--role <role>', 'owner, or one of organizationRoles (repeatable)', collect)
      .action((id: string, user: string, { role: roles = [], ...options }: RoleOptions) =>
        run(options, async (organizations) => {
          const member = await organizations[method](id, user, roles)
          return [member, memberList([member])]
        }),
      )
  }
  command('remove-member <id> <user>', 'remove a member, and revoke their tokens for it').action(
    (id: string, user: string, options: Options) =>
      run(options, async (organizations) => {
        await organizations.removeMember(id, user)
        return [{ id, user }, `Removed ${user} from ${id}.`]
      }),
  )

  for (const [verb, description] of [
    ['disable', 'refuse sign-in for it, and revoke its tokens'],
    ['enable', 'allow sign-in for it again'],
  ] as const) {
    command(`${verb} <id>`, description).action((id: string, options: Options) =>
      run(options, async (organizations) => one(await organizations[verb](id))),
    )
  }
  command('delete <id>', "delete it for good, and revoke its tokens; its members' accounts stay").action(
    (id: string, options: Options) =>
      run(options, async (organizations) => {
        await organizations.delete(id)
        return [{ id }, `Deleted ${id}.`]
      }),
  )
}

async function run(options: Options, work: (organizations: ServerOrganizations) => Promise<Output>) {
  const settings = await settingsFrom(options)
  const { operateOnOrganizations } = await import('../../server/app/operate-on-organizations.js')
  async function print(organizations: ServerOrganizations) {
    const [data, text] = await work(organizations)
    console.log(options.json ? asJson(data) : text)
  }
  await operateOnOrganizations(settings, print, (warning) => console.error(`Warning: ${warning}.`))
}

async function show(organizations: ServerOrganizations, id: string): Promise<Output> {
  const organization = await organizations.find(id)
  if (!organization) throw new SetupError('organization: There is no such organization.')
  const domains = await organizations.domains(id)
  const members = await gather(organizations.members(id))
  const facts = safeTable([
    ['id', id],
    ['name', organization.name],
    ['state', stateOf(organization)],
    ['created', organization.createdAt.toISOString()],
    ['second factor', organization.requireSecondFactor ? 'required' : 'not required'],
    ['join by domain', organization.joinByDomain ? 'on' : 'off'],
    ...domains.map(({ domain, verified }) => ['domain', verified ? domain : `${domain} (not verified)`]),
  ])
  const text = `${facts}\n\n${members.length > 0 ? memberList(members) : 'It has no members.'}`
  return [{ ...organization, domains, members }, text]
}

async function gather<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = []
  for await (const item of items) all.push(item)
  return all
}

const one = (organization: OrganizationDetails): Output => [organization, organizationList([organization])]

const stateOf = ({ disabled, hasOwner }: OrganizationDetails) =>
  `${disabled ? 'disabled' : 'enabled'}${hasOwner ? '' : ', no owner'}`

const organizationList = (all: readonly OrganizationDetails[]) =>
  safeTable([['ID', 'NAME', 'STATE'], ...all.map((each) => [each.id, each.name, stateOf(each)])])

const memberList = (members: readonly MemberDetails[]) =>
  safeTable([
    ['USERNAME', 'EMAIL', 'ROLES', 'STATE', 'ID'],
    ...members.map(({ username, email = '', roles, disabled, userId }) => [
      username,
      email,
      roles.join(', '),
      disabled ? 'disabled' : 'active',
      userId,
    ]),
  ])
