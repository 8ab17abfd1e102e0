import { faultMessages } from './fault-messages.js'

/** A code is the same as ASP.NET Core Identity's, where that has one for the same fault. */
export type FaultCode = keyof typeof faultMessages

export interface Fault {
  readonly field: string
  readonly code: FaultCode
  /** The number that the message mentions, such as a maximum length. */
  readonly limit?: number
  /** A hook's own words, which replace the code's message. */
  readonly message?: string
}

export const describeFault = (
  { code, limit = 0, message }: Fault,
  texts?: Readonly<Record<FaultCode, (limit: number) => string>>,
): string => message ?? texts?.[code](limit) ?? faultMessages[code].replace('{limit}', String(limit))

/** The input broke a rule, and nothing was changed. */
export class InvalidInput extends Error {
  override name = 'InvalidInput'
  /** Lists each field that was wrong, with a code for its fault. */
  readonly faults: readonly Fault[]

  constructor(faults: readonly Fault[]) {
    super(faults.map((fault) => `${fault.field}: ${describeFault(fault)}`).join('\n'))
    this.faults = faults
  }
}

export function requireNoFaults(faults: readonly Fault[]): void {
  if (faults.length > 0) throw new InvalidInput(faults)
}

/** Runs `work`, and returns the faults of the `InvalidInput` that it throws, if any. */
export async function faultsOf(work: () => Promise<unknown>): Promise<readonly Fault[]> {
  try {
    await work()
    return []
  } catch (error) {
    if (error instanceof InvalidInput) return error.faults
    throw error
  }
}
