import { type Command, InvalidArgumentError, Option } from 'commander'
import { SetupError } from '../../server/core/setup-error.js'
import type { ServerSelfRegisteredClients } from '../../server/features/admin/code/self-registered-clients.js'
import type {
  ClientSearch,
  SelfRegisteredClient,
} from '../../server/features/admin/operations/self-registration/clients.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { addInitialAccessTokens } from './initial-access-tokens.js'
import { asJson, safeTable } from './user-output.js'

type Options = ConfigOption & JsonOption
type ListOptions = Options & Pick<ClientSearch, 'search' | 'only'> & { readonly limit?: number }

/** A command's result, for `--json` and for people. */
type Output = readonly [data: unknown, text: string]
type Work = (clients: ServerSelfRegisteredClients, argument: string) => Promise<Output>

export function addSelfRegistered(program: Command) {
  const parent = program
    .command('self-registered')
    .description('list and block the clients that registered themselves, or that have a metadata document')
  const command = (usage: string, description: string) =>
    parent.command(usage).description(description).addOption(configOption()).addOption(jsonOption())
  const withArgument = (usage: string, description: string, work: Work) =>
    command(usage, description).action((argument: string, options: Options) =>
      run(options, (clients) => work(clients, argument)),
    )

  command('list', 'show the newest clients')
    .option('--search <text>', 'any part of a name, an id or a redirect URI')
    .addOption(
      new Option('--only <state>', 'leave out the others').choices(['approved', 'unapproved', 'blocked']),
    )
    .option('--limit <count>', 'how many to show (default: 100)', count)
    .action((options: ListOptions) => run(options, (clients) => list(clients, options)))
  withArgument('show <id>', 'show one client, and what it says about itself', show)
  withArgument(
    'block <id>',
    "refuse a client or a document's URL, and revoke all its tokens",
    async (clients, id) => {
      const blocked = await clients.block(id)
      return [blocked, listed([blocked])]
    },
  )
  withArgument('unblock <id>', 'let users approve it again', async (clients, clientId) => {
    await clients.unblock(clientId)
    return [{ clientId }, `Unblocked ${clientId}.`]
  })
  withArgument('delete <id>', 'delete a client, and revoke all its tokens', async (clients, clientId) => {
    await clients.delete(clientId)
    return [{ clientId }, `Deleted ${clientId}.`]
  })

  command('hosts', 'show the blocked hosts').action((options: Options) =>
    run(options, async (clients) => {
      const hosts = await clients.blockedHosts()
      return [
        hosts,
        safeTable([['HOST', 'BLOCKED'], ...hosts.map(({ host, blockedAt }) => [host, timeOf(blockedAt)])]),
      ]
    }),
  )
  withArgument(
    'block-host <host>',
    'refuse and revoke every client on a host or its subdomains',
    async (clients, host) => {
      const blocked = await clients.blockHost(host)
      return [blocked, `Blocked ${blocked.host}. Clients revoked: ${blocked.revokedClients}.`]
    },
  )
  withArgument('unblock-host <host>', 'let users approve its clients again', async (clients, host) => {
    await clients.unblockHost(host)
    return [{ host }, `Unblocked ${host}.`]
  })
  addInitialAccessTokens(parent)
}

function count(text: string): number {
  if (!/^[1-9]\d{0,6}$/.test(text)) throw new InvalidArgumentError('Expected a whole number above 0.')
  return Number(text)
}

async function run(options: Options, work: (clients: ServerSelfRegisteredClients) => Promise<Output>) {
  const settings = await settingsFrom(options)
  const { operate } = await import('../../server/app/operate.js')
  const { InvalidInput } = await import('../../server/core/invalid-input.js')
  const { createServerSelfRegisteredClients } = await import(
    '../../server/features/admin/code/self-registered-clients.js'
  )
  try {
    const [data, text] = await operate(settings, (installation) =>
      work(createServerSelfRegisteredClients(installation)),
    )
    console.log(options.json ? asJson(data) : text)
  } catch (error) {
    throw error instanceof InvalidInput ? new SetupError(error.message) : error
  }
}

async function list(
  clients: ServerSelfRegisteredClients,
  { search, only, limit = 100 }: ListOptions,
): Promise<Output> {
  const found: SelfRegisteredClient[] = []
  for await (const client of clients.list({ search, only })) if (found.push(client) > limit) break
  if (found.splice(limit).length > 0)
    console.error(`These are the newest ${limit}. Raise --limit to see more.`)
  return [found, listed(found)]
}

const show: Work = async (clients, id) => {
  const client = await clients.find(id)
  if (!client) throw new SetupError('clientId: There is no such self-registered client.')
  const facts = safeTable([
    ['id', client.clientId],
    ['source', client.source],
    ['state', client.state === 'host-blocked' ? `host-blocked (${client.blockedHost})` : client.state],
    ['first seen', timeOf(client.createdAt)],
    ['first approved', timeOf(client.approvedAt)],
    ['last token', timeOf(client.lastUsedAt)],
    ['expires', timeOf(client.expiresAt)],
    ...Object.entries(client.metadata).map(([name, value]) => [name, JSON.stringify(value)]),
  ])
  return [client, facts]
}

const timeOf = (time: Date | undefined) => time?.toISOString() ?? 'never'

/** The name comes last, because the client chose it, and could make it look like other columns. */
const listed = (clients: readonly SelfRegisteredClient[]) =>
  safeTable([
    ['ID', 'STATE', 'HOSTS', 'LAST TOKEN', 'NAME (UNVERIFIED)'],
    ...clients.map(({ clientId, state, hosts, lastUsedAt, name = '' }) => [
      clientId,
      state,
      hosts.join(' '),
      timeOf(lastUsedAt),
      name,
    ]),
  ])
