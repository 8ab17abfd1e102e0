import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { isIP } from 'node:net'
import { join, resolve } from 'node:path'
import { isDnsName, isSpiffeId } from '../../../wire/identities.js'
import { callerName } from '../../../wire/service-credentials.js'
import { SetupError } from '../../core/setup-error.js'
import { OWNER_ONLY, rethrowForOperator, updateFile, withCaLock } from './files.js'
import { changeCa, type OpenCa } from './folder.js'
import { type Ledger, ledgerFile, type Service, writeLedger } from './ledger.js'
import { newKeyPair, newRoot, type Signer, signerOf } from './signing.js'

const DAY = 86_400
const SHORTEST_LIFETIME = 300

interface InitRequest {
  readonly trustDomain: string
  readonly lifetimeSeconds?: number | undefined
  readonly crlLifetimeSeconds?: number | undefined
}

interface IssueRequest {
  readonly name: string
  readonly dnsNames?: readonly string[] | undefined
  readonly addresses?: readonly string[] | undefined
  readonly lifetimeSeconds?: number | undefined
  readonly folder?: string | undefined
  /** Gives an existing service a new key. Omitted options keep their earlier values. */
  readonly replace?: boolean | undefined
}

export type Authority = ReturnType<typeof authorityIn>
export type ServiceSummary = ReturnType<typeof summaryOf>
export type CrlSummary = ReturnType<typeof crlSummaryOf>

/** Opens the CA that is stored in a folder. It needs neither a config nor a database. */
export function authorityIn(path: string, clock: () => number = Date.now) {
  const folder = resolve(path)
  // Times in a certificate are whole seconds.
  const now = () => Math.floor(clock() / 1000) * 1000

  return {
    init: (request: InitRequest) => init(folder, request, now()).catch(rethrowForOperator),
    issue: (request: IssueRequest) => changeCa(folder, (ca) => issue(ca, folder, request, now())),
    renew: (names: readonly string[], force: boolean) =>
      changeCa(folder, (ca) => renew(ca, names, force, now())),
    revoke: (name: string, onlyReplaced: boolean) =>
      changeCa(folder, (ca) => revoke(ca, name, onlyReplaced, now())),
    crl: () => changeCa(folder, (ca) => renewCrl(ca, now())),
  }
}

async function init(folder: string, request: InitRequest, now: number) {
  const { trustDomain, lifetimeSeconds = 1825 * DAY, crlLifetimeSeconds = 7 * DAY } = request
  if (trustDomain.includes('/') || !isSpiffeId(`spiffe://${trustDomain}/name`)) {
    throw new SetupError(
      'A trust domain has lower-case letters, digits, ".", "-" and "_", such as shop.example',
    )
  }
  requireLifetime('A CA', lifetimeSeconds, 7300)
  requireLifetime('A CRL', crlLifetimeSeconds, 90)

  await mkdir(folder, { recursive: true, mode: 0o700 })
  return withCaLock(folder, async () => {
    const existing = [ledgerFile(folder), join(folder, 'ca.key'), join(folder, 'ca.pem')].find(existsSync)
    if (existing)
      throw new SetupError(`${existing} exists, and a CA is never overwritten. Give another --dir`)

    const { cert, key } = await newRoot(trustDomain, { from: now, until: now + lifetimeSeconds * 1000 })
    const signer = await signerOf(folder, cert, key)
    const crl = await nextCrl(signer, [], { number: 0, lifetimeSeconds: crlLifetimeSeconds }, now)

    await updateFile(join(folder, 'ca.key'), key, OWNER_ONLY)
    await updateFile(join(folder, 'ca.pem'), cert)
    await updateFile(join(folder, 'crl.pem'), crl.pem)
    await writeLedger(folder, { trustDomain, services: [], issued: [], crl })
    return { trustDomain, folder, expiresAt: new Date(signer.expiresAt) }
  })
}

async function issue(
  ca: OpenCa,
  caFolder: string,
  request: IssueRequest,
  now: number,
): Promise<ServiceSummary> {
  const { ledger } = ca
  const { name } = request
  const earlier = ledger.services.find((each) => each.name === name)
  if (earlier && !request.replace) {
    throw new SetupError(`${name} has a certificate. Run "postern ca renew", or add --replace for a new key`)
  }

  const { publicKey, privateKey } = newKeyPair()
  const wanted = {
    name,
    publicKey,
    dnsNames: [...(request.dnsNames ?? earlier?.dnsNames ?? [])],
    addresses: [...(request.addresses ?? earlier?.addresses ?? [])],
    lifetimeSeconds: request.lifetimeSeconds ?? earlier?.lifetimeSeconds ?? DAY,
    folder: resolve(request.folder ?? earlier?.folder ?? join(caFolder, 'services', name)),
  }
  requireValidNames(wanted)
  requireLifetime('A certificate', wanted.lifetimeSeconds, 90)

  const others = ledger.services.filter((each) => each !== earlier)
  const isTaken = wanted.folder === caFolder || others.some(({ folder }) => folder === wanted.folder)
  if (isTaken)
    throw new SetupError(`${wanted.folder} is the CA's folder or another service's. Give another --out`)
  const keyFile = join(wanted.folder, 'key.pem')
  if (existsSync(keyFile) && !request.replace)
    throw new SetupError(`${keyFile} exists. Add --replace to write over it`)

  for (const each of ledger.issued) if (each.name === name) each.isReplaced = true
  const service = { ...wanted, certificate: await certify(ca, wanted, now) }
  ledger.services = [...others, service]

  await mkdir(wanted.folder, { recursive: true })
  await updateFile(keyFile, privateKey, OWNER_ONLY)
  return summaryOf(ledger, service)
}

/** Renewal keeps the key, so only one file changes, and no reader can see a mismatched key and certificate. */
async function renew(ca: OpenCa, names: readonly string[], force: boolean, now: number) {
  const { ledger, signer } = ca
  const unknown = names.find((name) => !ledger.services.some((each) => each.name === name))
  if (unknown !== undefined)
    throw new SetupError(`${unknown} has no certificate to renew. Run "postern ca issue"`)

  const chosen = ledger.services.filter(({ name }) => names.length === 0 || names.includes(name))
  const due = chosen.filter(({ certificate }) => force || now >= certificate.renewAt)
  for (const service of due) service.certificate = await certify(ca, service, now)

  const crl = now >= ledger.crl.renewAt ? await renewCrl(ca, now) : undefined
  return {
    renewed: due.map((service) => summaryOf(ledger, service)),
    crl,
    caExpiresAt: new Date(signer.expiresAt),
  }
}

/** A service's certificates are revoked together, because renewals share a key. */
async function revoke(ca: OpenCa, name: string, onlyReplaced: boolean, now: number): Promise<CrlSummary> {
  const { ledger } = ca
  const issued = ledger.issued.filter((each) => each.name === name)
  if (issued.length === 0 && !ledger.services.some((each) => each.name === name)) {
    throw new SetupError(`${name} has no certificate to revoke`)
  }
  if (onlyReplaced && !issued.some(({ isReplaced }) => isReplaced)) {
    throw new SetupError(
      `${name} has no certificate for a replaced key. Run "postern ca issue ${name} --replace" first`,
    )
  }

  for (const each of issued) if (each.isReplaced || !onlyReplaced) each.revokedAt ??= now
  if (!onlyReplaced) ledger.services = ledger.services.filter((each) => each.name !== name)
  return renewCrl(ca, now)
}

async function certify({ ledger, signer }: OpenCa, service: Omit<Service, 'certificate'>, now: number) {
  if (signer.expiresAt <= now)
    throw new SetupError('The CA has expired. Make a new one with "postern ca init"')
  const { name, lifetimeSeconds } = service
  const expiresAt = Math.min(now + lifetimeSeconds * 1000, signer.expiresAt)
  const subject = { ...service, spiffeId: spiffeIdOf(ledger, name) }
  const { pem, serial } = await signer.certificate(subject, { from: now, until: expiresAt })

  const retained = ledger.issued.filter((each) => each.expiresAt >= now || each.revokedAt !== undefined)
  ledger.issued = [...retained, { serial, name, expiresAt }]
  return { pem, serial, expiresAt, renewAt: halfway(now, lifetimeSeconds) }
}

async function renewCrl({ ledger, signer }: OpenCa, now: number): Promise<CrlSummary> {
  // An entry must appear in one more CRL after its certificate has expired (RFC 5280 §3.3).
  const lastSigned = ledger.crl.expiresAt - ledger.crl.lifetimeSeconds * 1000
  ledger.issued = ledger.issued.filter(({ expiresAt }) => expiresAt >= lastSigned)
  ledger.crl = await nextCrl(signer, ledger.issued, ledger.crl, now)
  return crlSummaryOf(ledger)
}

async function nextCrl(
  signer: Signer,
  issued: Ledger['issued'],
  last: Pick<Ledger['crl'], 'number' | 'lifetimeSeconds'>,
  now: number,
): Promise<Ledger['crl']> {
  const { lifetimeSeconds } = last
  const number = last.number + 1
  const expiresAt = now + lifetimeSeconds * 1000
  const pem = await signer.crl(number, revokedAmong(issued), { from: now, until: expiresAt })
  return { pem, number, lifetimeSeconds, expiresAt, renewAt: halfway(now, lifetimeSeconds) }
}

function requireValidNames({
  name,
  dnsNames,
  addresses,
}: Pick<Service, 'name' | 'dnsNames' | 'addresses'>): void {
  if (!callerName.accepts(name)) throw new SetupError(`A service must have ${callerName.expected}`)
  const badName = dnsNames.find((each) => !isDnsName(each))
  if (badName !== undefined)
    throw new SetupError(`"${badName}" is not a DNS name without a wildcard. For an address, use --ip`)
  const badIp = addresses.find((each) => isIP(each) === 0 || !/^(?:[\d.]+|[\da-f:]+)$/i.test(each))
  if (badIp !== undefined) throw new SetupError(`"${badIp}" is not a plain IP address`)
}

function requireLifetime(what: string, seconds: number, maxDays: number): void {
  if (seconds >= SHORTEST_LIFETIME && seconds <= maxDays * DAY) return
  throw new SetupError(`${what} lasts from ${SHORTEST_LIFETIME / 60}m to ${maxDays}d`)
}

/** Renewal is due after half of the lifetime, which leaves the other half to notice a failure. */
const halfway = (now: number, lifetimeSeconds: number) => now + (lifetimeSeconds * 1000) / 2

const spiffeIdOf = ({ trustDomain }: Ledger, name: string) => `spiffe://${trustDomain}/${name}`

const revokedAmong = (issued: Ledger['issued']) =>
  issued.flatMap(({ name, serial, revokedAt }) =>
    revokedAt === undefined ? [] : { name, serial, revokedAt },
  )

const summaryOf = (ledger: Ledger, { name, dnsNames, addresses, folder, certificate }: Service) => ({
  name,
  spiffeId: spiffeIdOf(ledger, name),
  dnsNames,
  addresses,
  folder,
  serial: certificate.serial,
  expiresAt: new Date(certificate.expiresAt),
})

const crlSummaryOf = ({ crl, issued }: Ledger) => ({
  number: crl.number,
  expiresAt: new Date(crl.expiresAt),
  revoked: revokedAmong(issued).map((each) => ({ ...each, revokedAt: new Date(each.revokedAt) })),
})
