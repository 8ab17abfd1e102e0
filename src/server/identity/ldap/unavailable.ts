import { Unavailable } from '../../core/unavailable.js'

/** A directory gave no answer, or one that nothing can be concluded from. */
export class DirectoryUnavailable extends Unavailable {
  /** What went wrong, for the operator. */
  readonly fault: string

  constructor(name: string, fault: string) {
    super(`the directory "${name}" cannot be used: ${fault}`)
    this.fault = fault
  }
}
