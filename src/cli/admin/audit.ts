import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { type Command, InvalidArgumentError, Option } from 'commander'
import { type EventType, eventTypes } from '../../server/core/audit-event.js'
import { csvLines, jsonLines } from '../../server/platform/audit/formats.js'
import { inSeconds } from '../core/arguments.js'
import { type ConfigOption, configOption, settingsFrom } from '../core/options.js'

const formats = { jsonl: jsonLines, csv: csvLines }

interface Options extends ConfigOption {
  readonly format: keyof typeof formats
  readonly type?: EventType
  readonly user?: string
  readonly client?: string
  readonly organization?: string
  readonly requestId?: string
  readonly since?: number
  readonly until?: number
}

export function addAudit(program: Command) {
  program
    .command('audit')
    .description('read the audit trail')
    .command('export')
    .description('print its events, oldest first')
    .addOption(
      new Option('--format <name>', 'JSON Lines or CSV').choices(Object.keys(formats)).default('jsonl'),
    )
    .addOption(new Option('--type <type>', 'only events of this type').choices(eventTypes))
    .option('--user <user>', 'only events about or by this user; name a deleted user by id')
    .option('--client <id>', 'only events about or by this client')
    .option('--organization <id>', 'only events in this organization')
    .option('--request-id <id>', 'only events of this request')
    .option(
      '--since <time>',
      'only events from this time on: a date in UTC, a time with its zone such as 2027-01-31T09:00Z, or an age such as 7d',
      pointInTime,
    )
    .option('--until <time>', 'only events before this time, which is written like --since', pointInTime)
    .addOption(configOption())
    .action(exportEvents)
}

/** A time of day needs a time zone, so that a command means the same on every machine. */
const isoTime = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/

function pointInTime(given: string): number {
  if (/^\d+[smhd]$/.test(given)) return Date.now() - inSeconds(given) * 1000

  const [, day] = isoTime.exec(given) ?? []
  const time = Date.parse(given)
  // `Date.parse` accepts 30 February as a day in March, so the day is checked.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time
  throw new InvalidArgumentError('Expected a time such as 2027-01-31, 2027-01-31T09:00Z or 7d.')
}

async function exportEvents(options: Options) {
  const {
    format,
    type,
    user,
    client: clientId,
    organization: organizationId,
    requestId,
    since,
    until,
  } = options
  const settings = await settingsFrom(options)
  const { operate } = await import('../../server/app/operate.js')
  const { findOwnUserByName } = await import('../../server/identity/users/directory.js')

  await operate(settings, async ({ store, registry }) => {
    const known = user && ((await store.users.findById(user)) ?? (await findOwnUserByName({ store }, user)))
    const userId = known ? known.id : user
    const events = store.audit.all({ type, userId, clientId, organizationId, requestId, since, until })
    await pipeline(Readable.from(formats[format](events, registry())), process.stdout, { end: false }).catch(
      (error) => {
        if (error.code !== 'EPIPE') throw error
      },
    )
  })
}
