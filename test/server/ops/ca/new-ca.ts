import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { authorityIn } from '../../../../src/server/ops/ca/authority.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'

export async function newCa(request = {}) {
  const clock = movableClock()
  const folder = folderWith()
  const ca = authorityIn(folder, clock.now)
  await ca.init({ trustDomain: 'shop.example', ...request })
  const fileOf = (service, name) => join(folder, 'services', service, name)
  const read = (service, name) => readFileSync(fileOf(service, name), 'utf8')
  const renew = async () => (await ca.renew([], false)).result
  return { ca, clock, folder, fileOf, read, renew }
}
