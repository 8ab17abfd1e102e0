import type { Command } from 'commander'
import type { Installation } from '../../server/app/installation.js'
import type * as rules from '../../server/features/admin/operations/api-keys.js'
import { inSeconds } from '../core/arguments.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { table } from '../core/table.js'
import { asJson } from './user-output.js'

type Options = ConfigOption & JsonOption

interface CreateOptions extends Options {
  readonly scope: string[]
  readonly owner?: string
  readonly organization?: string
  readonly expires?: number
}

interface RotateOptions extends Options {
  readonly overlap?: number
  readonly expires?: number
}

export function addApiKey(program: Command) {
  const apiKey = program.command('api-key').description(
    helpText(
      'manage API keys',
      `With --json a key has id, name, state, scopes, owner, createdAt, expiresAt, lastUsedAt and
        replacedBy, and organizationId if it belongs to one. A new key also has key. One that has lost its
        owner or a scope has cause or unusableScopes, which the table shows under NOTE.`,
    ),
  )
  const command = (usage: string, description: string) =>
    apiKey.command(usage).description(description).addOption(configOption()).addOption(jsonOption())

  command('create <name>', 'issue a key, and print it this once')
    .requiredOption('--scope <scope>', 'a scope of an API (repeatable)', collectScopes)
    .option(
      '--owner <id>',
      'the user or client that the key acts as, and ends with; write user: or client: before a name that both have',
    )
    .option('--organization <id>', 'the organization that the key belongs to, in place of an owner')
    .option('--expires <time>', 'how long it works, such as 12h, up to 3650d (default: 90d)', inSeconds)
    .action(create)
  command('list', 'show all keys, without their secrets').action(list)
  command('rotate <id>', 'issue a key on the same terms, and end the old one after an overlap')
    .option(
      '--overlap <time>',
      'how long the old key still works, but never past its own expiry; 0 ends it now (default: 24h)',
      overlapInSeconds,
    )
    .option('--expires <time>', "how long the new key works (default: the old key's lifetime)", inSeconds)
    .action(rotate)
  command('revoke <id>', 'end a key now').action(revoke)
}

const create = (
  name: string,
  { scope: scopes, owner, organization: organizationId, expires: lifetime, ...options }: CreateOptions,
) =>
  withApiKeys(options, async ({ createApiKey }, installation) => {
    printNew(options, await createApiKey(installation, { name, scopes, owner, organizationId, lifetime }))
  })

const list = (options: Options) =>
  withApiKeys(options, async ({ listApiKeys }, installation) => {
    const keys = await listApiKeys(installation)
    console.log(options.json ? asJson(keys) : keyTable(keys))
  })

const rotate = (id: string, { overlap, expires: lifetime, ...options }: RotateOptions) =>
  withApiKeys(options, async ({ rotateApiKey }, installation) => {
    printNew(options, await rotateApiKey(installation, id, { overlap, lifetime }))
  })

const revoke = (id: string, options: Options) =>
  withApiKeys(options, async ({ revokeApiKey }, installation) => {
    const key = await revokeApiKey(installation, id)
    console.log(options.json ? asJson(key) : keyTable([key]))
  })

async function withApiKeys(
  options: Options,
  work: (apiKeys: typeof rules, on: Installation) => Promise<void>,
) {
  const settings = await settingsFrom(options)
  const { operateOnUsers } = await import('../../server/app/operate-on-users.js')
  const apiKeys = await import('../../server/features/admin/operations/api-keys.js')
  // This seeds the config's users first, because one of them may be the key's owner.
  await operateOnUsers(settings, (_users, installation) => work(apiKeys, installation))
}

function printNew({ json }: Options, key: rules.NewApiKey): void {
  console.log(json ? asJson(key) : `${keyTable([key])}\n\nThe key is shown only now:\n${key.key}`)
}

const noteOn = ({ cause, unusableScopes }: rules.ApiKey) =>
  cause ?? (unusableScopes && `unusable: ${unusableScopes.join(' ')}`)

const keyTable = (keys: readonly rules.ApiKey[]): string =>
  table([
    [
      'ID',
      'NAME',
      'STATE',
      'OWNER',
      'SCOPES',
      'EXPIRES',
      'LAST USED',
      ...(keys.some(noteOn) ? ['NOTE'] : []),
    ],
    ...keys.map((key) => [...cellsOf(key), noteOn(key) ?? '']),
  ])

const cellsOf = ({ id, name, state, owner, organizationId, scopes, expiresAt, lastUsedAt }: rules.ApiKey) => [
  id,
  name,
  state,
  owner ? `${owner.kind}:${owner.id}` : organizationId ? `organization:${organizationId}` : '-',
  scopes.join(' '),
  toTheMinute(expiresAt),
  lastUsedAt ? toTheMinute(lastUsedAt) : 'never',
]

const toTheMinute = (time: Date) => `${time.toISOString().slice(0, 16)}Z`

const collectScopes = (names: string, earlier: string[] = []) => [
  ...earlier,
  ...names.split(' ').filter(Boolean),
]

const overlapInSeconds = (time: string) => (/^0[smhd]?$/.test(time) ? 0 : inSeconds(time))
