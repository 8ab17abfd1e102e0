import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { readTextFile } from '../../../wire/files/read.js'
import { rethrowForOperator, updateFile, withCaLock } from './files.js'
import { type Ledger, readLedger, type Service, writeLedger } from './ledger.js'
import { type Signer, signerOf } from './signing.js'

/** A CA that one command has locked. */
export interface OpenCa {
  readonly ledger: Ledger
  readonly signer: Signer
}

export interface Changed<Result> {
  readonly result: Result
  /** Each service whose files could not be written, and why. The next command tries again. */
  readonly faults: readonly string[]
}

/** Runs `change` on the ledger, saves the ledger, and then updates every file to match it. */
export async function changeCa<Result>(
  folder: string,
  change: (ca: OpenCa) => Promise<Result>,
): Promise<Changed<Result>> {
  const read = (name: string) => readTextFile(join(folder, name))

  async function run(): Promise<Changed<Result>> {
    const ledger = await readLedger(folder)
    const ca = { ledger, signer: await signerOf(folder, read('ca.pem'), read('ca.key')) }
    const result = await change(ca)

    // The ledger is saved first, so that the CA can revoke every certificate that it hands out.
    await writeLedger(folder, ledger)
    await updateFile(join(folder, 'crl.pem'), ledger.crl.pem)

    const faults: string[] = []
    for (const service of ledger.services) {
      await deploy(service, ca).catch((error: Error) => faults.push(`${service.name}: ${error.message}`))
    }
    return { result, faults }
  }

  // The ledger is also read before locking, so that a wrong folder is reported and nothing is written to it.
  return readLedger(folder)
    .then(() => withCaLock(folder, run))
    .catch(rethrowForOperator)
}

/** A service's folder holds all that the service needs, so it never has to read the CA's folder. */
async function deploy({ folder, certificate }: Service, { ledger, signer }: OpenCa): Promise<void> {
  await mkdir(folder, { recursive: true })
  await updateFile(join(folder, 'cert.pem'), certificate.pem)
  await updateFile(join(folder, 'ca.pem'), signer.pem)
  await updateFile(join(folder, 'crl.pem'), ledger.crl.pem)
}
