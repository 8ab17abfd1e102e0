import { faults as english } from './fault-messages.js'

/** ASP.NET Core Identity's error codes, where it has one. */
export type FaultCode = keyof typeof english

export interface Fault {
  readonly field: string
  readonly code: FaultCode
  /** The number that the message names, if it names one. */
  readonly limit?: number
}

export const describeFault = ({ code, limit = 0 }: Fault, texts = english): string => texts[code](limit)

/** Input that breaks a rule of accounts. Nothing has been changed. */
export class InvalidInput extends Error {
  override name = 'InvalidInput'
  readonly faults: readonly Fault[]

  constructor(faults: readonly Fault[]) {
    super(faults.map((fault) => `${fault.field}: ${describeFault(fault)}`).join('\n'))
    this.faults = faults
  }
}

export function requireNoFaults(faults: readonly Fault[]): void {
  if (faults.length > 0) throw new InvalidInput(faults)
}

/** The faults that `work` refused with, or none. */
export async function faultsOf(work: () => Promise<unknown>): Promise<readonly Fault[]> {
  try {
    await work()
    return []
  } catch (error) {
    if (error instanceof InvalidInput) return error.faults
    throw error
  }
}
