import type { Command } from 'commander'
import type { operate } from '../../server/app/operate.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { table } from '../core/table.js'

type Keys = Parameters<Parameters<typeof operate>[1]>[0]['keys']
type KeyList = Awaited<ReturnType<Keys['list']>>
type Options = ConfigOption & JsonOption

export function addKeys(program: Command) {
  const command = program.command('keys').description(
    helpText(
      'see and replace the signing keys',
      `Keys rotate by themselves, as the config's signing section says. A key's state is upcoming
        (published, but not used yet), signing, or retired (still published, for the tokens that it signed).`,
      `With --json a key has kid, algorithm, state, createdAt, signsFrom and publishedUntil, which is null
        while no end is set. Times are ISO 8601, in UTC.`,
    ),
  )
  command
    .command('list')
    .description('show the published keys')
    .addOption(configOption())
    .addOption(jsonOption())
    .action((options: Options) => printKeys(options, (keys) => keys.list()))
  command
    .command('rotate')
    .description(
      helpText(
        'publish a new key, which signs once APIs have had time to fetch it',
        `The new key is printed, and signs after signing.publishAhead. An API goes on trusting a withdrawn
        key until it next fetches the key set.`,
      ),
    )
    .option('--now', "sign with it at once; the old key's tokens stay valid")
    .option('--drop-old', 'after a leak: sign with it at once, and withdraw all older keys')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(({ now = false, dropOld = false, ...options }: Options & { now?: boolean; dropOld?: boolean }) =>
      printKeys(options, (keys) => keys.rotate({ now, dropOld })),
    )
}

async function printKeys(options: Options, action: (keys: Keys) => Promise<KeyList>) {
  const settings = await settingsFrom(options)
  const { operate } = await import('../../server/app/operate.js')
  const found = await operate(settings, ({ keys }) => action(keys))
  const keys = found.map(({ kid, algorithm, state, createdAt, signsFrom, publishedUntil }) => ({
    kid,
    algorithm,
    state,
    createdAt: time(createdAt),
    signsFrom: time(signsFrom),
    publishedUntil: publishedUntil === null ? null : time(publishedUntil),
  }))
  const heading = ['KID', 'ALGORITHM', 'STATE', 'CREATED', 'SIGNS FROM', 'PUBLISHED UNTIL']
  const rows = keys.map((key) => Object.values(key).map((cell) => cell ?? '-'))
  console.log(options.json ? JSON.stringify(keys, null, 2) : table([heading, ...rows]))
}

const time = (milliseconds: number) => new Date(milliseconds).toISOString().replace(/\.\d+Z$/, 'Z')
