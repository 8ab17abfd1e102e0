import type { Command } from 'commander'
import type { Installation } from '../../server/app/installation.js'
import { SetupError } from '../../server/core/setup-error.js'
import type * as rules from '../../server/features/admin/operations/self-registration/initial-access-tokens.js'
import { inSeconds } from '../core/arguments.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { asJson, safeTable } from './user-output.js'

type Options = ConfigOption & JsonOption

interface CreateOptions extends Options {
  readonly expires?: number
  readonly maxUses?: number
}

export function addInitialAccessTokens(parent: Command) {
  const command = (usage: string, description: string) =>
    parent.command(usage).description(description).addOption(configOption()).addOption(jsonOption())

  command('create-token <name>', 'issue an initial access token, and print it this once')
    .option('--expires <time>', 'how long it works, such as 12h or 90d (default: 30d)', inSeconds)
    .option('--max-uses <count>', 'how many clients may register with it (default: any number)', Number)
    .action(create)
  command('tokens', 'show the initial access tokens, without their secrets').action(list)
  command(
    'revoke-token <id>',
    'end an initial access token now. The clients that registered with it stay',
  ).action(revoke)
}

const create = (name: string, { expires: lifetime, maxUses, ...options }: CreateOptions) =>
  withTokens(options, async ({ createInitialAccessToken }, installation) => {
    const issued = await createInitialAccessToken(installation, { name, lifetime, maxUses })
    console.log(
      options.json
        ? asJson(issued)
        : `${tokenTable([issued])}\n\nThe token is shown only now:\n${issued.token}`,
    )
  })

const list = (options: Options) =>
  withTokens(options, async ({ listInitialAccessTokens }, installation) => {
    const tokens = await listInitialAccessTokens(installation)
    console.log(options.json ? asJson(tokens) : tokenTable(tokens))
  })

const revoke = (id: string, options: Options) =>
  withTokens(options, async ({ revokeInitialAccessToken }, installation) => {
    const token = await revokeInitialAccessToken(installation, id)
    console.log(options.json ? asJson(token) : `Revoked ${token.name} (${token.id}).`)
  })

async function withTokens(options: Options, work: (tokens: typeof rules, on: Installation) => Promise<void>) {
  const settings = await settingsFrom(options)
  const { operate } = await import('../../server/app/operate.js')
  const tokens = await import(
    '../../server/features/admin/operations/self-registration/initial-access-tokens.js'
  )
  const { InvalidInput } = await import('../../server/core/invalid-input.js')
  await operate(settings, (installation) => work(tokens, installation)).catch((error) => {
    throw error instanceof InvalidInput ? new SetupError(error.message) : error
  })
}

const tokenTable = (tokens: readonly rules.InitialAccessToken[]): string =>
  safeTable([
    ['ID', 'NAME', 'USES', 'EXPIRES', 'LAST USED'],
    ...tokens.map(({ id, name, uses, maxUses, expiresAt, lastUsedAt }) => [
      id,
      name,
      maxUses === undefined ? String(uses) : `${uses} of ${maxUses}`,
      expiresAt.toISOString(),
      lastUsedAt?.toISOString() ?? 'never',
    ]),
  ])
