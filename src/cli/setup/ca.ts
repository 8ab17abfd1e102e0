import { dirname, join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { type Command, Option } from 'commander'
import { SetupError } from '../../server/core/setup-error.js'
import type { Authority, CrlSummary, ServiceSummary } from '../../server/ops/ca/authority.js'
import type { Changed } from '../../server/ops/ca/folder.js'
import { collect, inSeconds } from '../core/arguments.js'
import { helpText } from '../core/help.js'
import { type ConfigOption, type JsonOption, jsonOption } from '../core/options.js'
import { table } from '../core/table.js'

const WATCH_EVERY_MS = 30_000
const CA_WARNING_MS = 30 * 86_400_000

type Options = ConfigOption & JsonOption & { readonly dir?: string }
type InitOptions = Options & { trustDomain: string; expires?: number; crlExpires?: number }
type IssueOptions = Options & {
  dns?: string[]
  ip?: string[]
  expires?: number
  out?: string
  replace?: boolean
}
type RenewOptions = Options & { force?: boolean; watch?: boolean }
type Renewal = Awaited<ReturnType<Authority['renew']>>['result']

export function addCa(program: Command) {
  const ca = program.command('ca').description(
    helpText(
      'run a certificate authority for mutual TLS between services',
      `It needs no config and no database. If a service's files cannot be written, the rest is still done
        and the exit code is 1.`,
      `With --json a certificate has name, spiffeId, dnsNames, addresses, folder, serial and expiresAt. A
        CRL has number, expiresAt and revoked.`,
    ),
  )
  const command = (usage: string, description: string) =>
    ca
      .command(usage)
      .description(description)
      .option('--dir <folder>', "the CA's folder (default: ca)")
      .option('-c, --config <file>', 'look for that default folder beside this file, which is not read')
      .addOption(jsonOption())

  command('init', 'make a CA, but never overwrite one')
    .requiredOption(
      '--trust-domain <name>',
      "the domain of the services' SPIFFE IDs, such as shop.example in spiffe://shop.example/orders",
    )
    .option('--expires <time>', 'how long the CA lasts, such as 365d (default: 1825d)', inSeconds)
    .option('--crl-expires <time>', 'how long each CRL lasts (default: 7d)', inSeconds)
    .action(init)
  command('issue <name>', 'give a service a key and a short-lived certificate')
    .option('--dns <name>', 'a DNS name beside its SPIFFE ID (repeatable)', collect)
    .option('--ip <address>', 'an IP address, for a server (repeatable)', collect)
    .option('--expires <time>', 'how long each certificate lasts, from 5m to 90d (default: 24h)', inSeconds)
    .option('--out <folder>', "where its files go (default: services/NAME in the CA's folder)")
    .option('--replace', 'give it a new key, on the same terms unless you give others')
    .action(issue)
  command('renew [names...]', 'renew the certificates, and the CRL, that are past half their life')
    .option('--force', 'renew certificates that are not due too')
    .addOption(
      new Option('--watch', `check again every ${WATCH_EVERY_MS / 1000} seconds, until stopped`).conflicts(
        'force',
      ),
    )
    .action(renew)
  command('revoke <name>', "revoke a service's certificates, and stop renewing them")
    .option('--replaced', 'only those for keys that "issue --replace" has replaced')
    .action(async (name: string, options: Options & { replaced?: boolean }) => {
      const authority = await authorityOf(options)
      print(options, await authority.revoke(name, options.replaced ?? false), crlText)
    })
  command('crl', 'sign a fresh CRL, and show what it lists').action(async (options: Options) => {
    const authority = await authorityOf(options)
    print(options, await authority.crl(), crlText)
  })
}

async function authorityOf({ dir, config = '' }: Options): Promise<Authority> {
  const { authorityIn } = await import('../../server/ops/ca/authority.js')
  return authorityIn(dir ?? join(dirname(config), 'ca'))
}

async function init({ trustDomain, expires, crlExpires, ...options }: InitOptions) {
  const authority = await authorityOf(options)
  const result = await authority.init({
    trustDomain,
    lifetimeSeconds: expires,
    crlLifetimeSeconds: crlExpires,
  })
  print(
    options,
    { result, faults: [] },
    ({ folder, expiresAt }) =>
      `Made a CA in ${folder}, valid until ${time(expiresAt)}.\nNext: postern ca issue NAME`,
  )
}

async function issue(name: string, { dns, ip, expires, out, replace, ...options }: IssueOptions) {
  const authority = await authorityOf(options)
  const request = { name, dnsNames: dns, addresses: ip, lifetimeSeconds: expires, folder: out, replace }
  print(options, await authority.issue(request), serviceText)
}

async function renew(
  names: string[],
  { force = false, watch = false, ...options }: RenewOptions,
  command: Command,
) {
  if (watch && names.length > 0) command.error('error: --watch renews every service, so it takes no names')
  const authority = await authorityOf(options)
  if (!watch) return printRenewal(options, await authority.renew(names, force))

  const stop = new AbortController()
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort())

  // An error in the first round, such as a wrong folder, ends the command. Later errors may be temporary.
  const first = await authority.renew([], false)
  await logSetupErrors(async () => printRenewal(options, first))
  while (await pause(WATCH_EVERY_MS, true, { signal: stop.signal }).catch(() => false)) {
    await logSetupErrors(async () => {
      const round = await authority.renew([], false)
      const hasChanges = round.result.renewed.length > 0 || round.result.crl || round.faults.length > 0
      if (hasChanges) printRenewal(options, round)
    })
  }
}

const logSetupErrors = (work: () => Promise<void>) =>
  work().catch((error: unknown) => {
    if (!(error instanceof SetupError)) throw error
    console.error(error.message)
  })

function printRenewal(options: Options, changed: Changed<Renewal>): void {
  const { caExpiresAt } = changed.result
  if (caExpiresAt.getTime() - Date.now() < CA_WARNING_MS) {
    console.error(`The CA expires at ${time(caExpiresAt)}, and no certificate outlasts it. Make a new one.`)
  }
  print(options, changed, renewalText)
}

function print<Result>(
  { json }: Options,
  { result, faults }: Changed<Result>,
  asText: (result: Result) => string,
) {
  console.log(json ? JSON.stringify(result, null, 2) : asText(result))
  if (faults.length > 0)
    throw new SetupError(`Some services' files could not be written:\n${faults.join('\n')}`)
}

const time = (date: Date) => date.toISOString().replace('.000Z', 'Z')

const serviceText = ({ spiffeId, folder, expiresAt }: ServiceSummary) =>
  `${spiffeId} has a certificate until ${time(expiresAt)}, in ${folder}`

function renewalText({ renewed, crl }: Renewal): string {
  const lines = [...renewed.map(serviceText), ...(crl ? [crlText({ ...crl, revoked: [] })] : [])]
  return lines.join('\n') || 'Nothing is due.'
}

function crlText({ number, expiresAt, revoked }: CrlSummary): string {
  const heading = `CRL ${number} is valid until ${time(expiresAt)}.`
  const rows = revoked.map(({ name, serial, revokedAt }) => [name, serial, time(revokedAt)])
  return rows.length > 0 ? `${heading}\n${table([['SERVICE', 'SERIAL', 'REVOKED'], ...rows])}` : heading
}
