import { SetupError } from '../../../core/setup-error.js'

/** A well-formed change that the present state does not allow. Nothing has been changed. */
export class AdminRefusal extends SetupError {
  override readonly name = 'AdminRefusal'
  readonly kind: 'unknown' | 'taken' | 'read-only' | 'stale' | 'needed'

  constructor(kind: AdminRefusal['kind'], message: string) {
    super(message)
    this.kind = kind
  }
}
