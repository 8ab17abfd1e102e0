import { randomUUID, X509Certificate } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { authorityIn } from '../../../../src/server/ops/ca/authority.js'
import { withCaLock } from '../../../../src/server/ops/ca/files.js'
import { folderWith } from '../../../support/cli.js'
import { newCa } from './new-ca.js'

const [hour, day] = [3600, 86_400]

const namesIn = (list) => list.map(({ name }) => name)

test('a certificate is renewed at half its life, with its key and its names', async () => {
  const { ca, clock, read, renew } = await newCa()
  await ca.issue({
    name: 'orders',
    dnsNames: ['orders.internal'],
    addresses: ['::1'],
    lifetimeSeconds: 2 * hour,
  })
  await ca.issue({ name: 'billing' })
  const [before, key] = [new X509Certificate(read('orders', 'cert.pem')), read('orders', 'key.pem')]

  clock.advance(hour - 1)
  expect((await renew()).renewed).toEqual([])
  clock.advance(1)
  expect(namesIn((await renew()).renewed)).toEqual(['orders'])

  const after = new X509Certificate(read('orders', 'cert.pem'))
  expect(Date.parse(after.validTo) - Date.parse(before.validTo)).toBe(hour * 1000)
  expect(after.subjectAltName).toBe(
    'URI:spiffe://shop.example/orders, DNS:orders.internal, IP Address:0:0:0:0:0:0:0:1',
  )
  expect(after.publicKey.equals(before.publicKey)).toBe(true)
  expect(read('orders', 'key.pem')).toBe(key)
})

test('renewal also keeps the CRL fresh, and restores a certificate that was tampered with', async () => {
  const { ca, clock, fileOf, read, renew } = await newCa({ crlLifetimeSeconds: 2 * hour })
  await ca.issue({ name: 'orders' })
  const [crl, cert] = [read('orders', 'crl.pem'), read('orders', 'cert.pem')]
  writeFileSync(fileOf('orders', 'cert.pem'), 'something else')

  expect((await renew()).crl).toBeUndefined()
  expect(read('orders', 'cert.pem')).toBe(cert)
  clock.advance(hour)
  expect((await renew()).crl).toMatchObject({ number: 2 })
  expect(read('orders', 'crl.pem')).not.toBe(crl)
})

test('revoking a service lists each of its live certificates until they have expired, and ends its renewal', async () => {
  const { ca, clock, renew } = await newCa()
  await ca.issue({ name: 'orders' })
  for (let round = 0; round < 4; round++) {
    clock.advance(13 * hour)
    await renew()
  }

  expect(namesIn((await ca.revoke('orders', false)).result.revoked)).toEqual(['orders', 'orders'])
  clock.advance(2 * day)
  expect((await renew()).renewed).toEqual([])
  await expect(ca.renew(['orders'], true)).rejects.toThrow('orders has no certificate to renew')
  expect((await ca.crl()).result.revoked).toHaveLength(2)
  expect((await ca.crl()).result.revoked).toEqual([])
})

test('commands that run at once lose nothing of each other', async () => {
  const { ca } = await newCa()
  await Promise.all(['a', 'b', 'c'].map((name) => ca.issue({ name })))
  await Promise.all([ca.revoke('a', false), ca.renew([], true), ca.revoke('b', false), ca.crl()])

  expect(new Set(namesIn((await ca.crl()).result.revoked))).toEqual(new Set(['a', 'b']))
  expect(namesIn((await ca.renew([], true)).result.renewed)).toEqual(['c'])
})

test('the lock of a command that died does not stop renewal', async () => {
  const { ca, folder } = await newCa()
  writeFileSync(join(folder, 'lock'), '')
  utimesSync(join(folder, 'lock'), 0, 0)
  expect((await ca.crl()).result.number).toBe(2)
})

test('of the commands that find an abandoned lock together, one runs at a time', async () => {
  const folder = folderWith()
  let [running, most] = [0, 0]
  async function command(delayInTurns) {
    for (let turn = 0; turn < delayInTurns; turn++) await stat(folder)
    await withCaLock(folder, async () => {
      most = Math.max(most, ++running)
      for (let turn = 0; turn < 10; turn++) await stat(folder)
      running--
    })
  }
  writeFileSync(join(folder, 'lock'), '')
  utimesSync(join(folder, 'lock'), 0, 0)
  await Promise.all([0, 1, 2, 3, 4, 5].map(command))
  expect(most).toBe(1)
})

test('the draft of a command that was killed is removed by a later one', async () => {
  const { ca, folder } = await newCa()
  const draft = join(folder, `crl.pem.${randomUUID()}.tmp`)
  writeFileSync(draft, 'half')
  utimesSync(draft, 0, 0)
  await ca.crl()
  expect(existsSync(draft)).toBe(false)
})

test('a service whose files cannot be written is reported, and holds up no other', async () => {
  const { ca, fileOf, read } = await newCa()
  for (const name of ['orders', 'billing']) await ca.issue({ name })
  const before = read('billing', 'cert.pem')
  rmSync(fileOf('orders', 'cert.pem'))
  mkdirSync(fileOf('orders', 'cert.pem'))

  expect((await ca.renew([], true)).faults).toEqual([expect.stringMatching(/^orders: EISDIR/)])
  expect(read('billing', 'cert.pem')).not.toBe(before)
})

test('no certificate outlasts its CA', async () => {
  const { ca, clock } = await newCa({ lifetimeSeconds: hour })
  expect((await ca.issue({ name: 'orders' })).result.expiresAt.getTime()).toBeLessThanOrEqual(
    clock.now() + hour * 1000,
  )
  clock.advance(hour)
  await expect(ca.issue({ name: 'billing' })).rejects.toThrow('The CA has expired')
})

test('a mistake is named, and changes nothing', async () => {
  const { ca, folder, read } = await newCa()
  await ca.issue({ name: 'orders' })
  const state = () => [
    read('orders', 'key.pem'),
    ...['ledger.json', 'ca.key'].map((name) => readFileSync(join(folder, name), 'utf8')),
  ]
  const before = state()

  const mistakes = [
    [() => ca.init({ trustDomain: 'shop.example' }), 'a CA is never overwritten'],
    [() => ca.init({ trustDomain: 'Shop/x' }), 'A trust domain has'],
    [() => ca.issue({ name: 'orders' }), 'add --replace'],
    [() => ca.issue({ name: '../orders' }), 'must have a name'],
    [() => ca.issue({ name: 'a', dnsNames: ['*.internal'] }), 'not a DNS name'],
    [() => ca.issue({ name: 'a', addresses: ['orders'] }), 'not a plain IP address'],
    [() => ca.issue({ name: 'a', lifetimeSeconds: 91 * day }), 'from 5m to 90d'],
    [
      () => ca.issue({ name: 'a', folder: join(folder, 'services/orders'), replace: true }),
      "another service's",
    ],
    [() => ca.issue({ name: 'a', folder: folderWith({ 'key.pem': 'mine' }) }), 'key.pem exists'],
    [() => ca.issue({ name: 'a', folder: join(folder, 'ca.pem/below') }), 'ENOTDIR'],
    [() => ca.revoke('order', false), 'order has no certificate'],
    [() => ca.revoke('orders', true), 'no certificate for a replaced key'],
    [() => authorityIn(folderWith({ 'ledger.json': '{' })).crl(), 'is damaged'],
  ]
  for (const [attempt, message] of mistakes) {
    await expect(attempt()).rejects.toMatchObject({
      name: 'SetupError',
      message: expect.stringContaining(message),
    })
  }
  expect(state()).toEqual(before)
})
