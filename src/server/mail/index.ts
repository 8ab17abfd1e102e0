import type { Needs } from '../services.js'

export interface Mailer {
  /** A job: starts on the queued mail that is due. */
  sendDue(): Promise<unknown>
  stop(): Promise<void>
}

export const createMailer = (_services: Needs<'settings' | 'store' | 'vault' | 'clock' | 'log'>): Mailer => ({
  sendDue: async () => {},
  stop: async () => {},
})
