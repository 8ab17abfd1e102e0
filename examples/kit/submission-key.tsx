import { randomUUID } from 'node:crypto'

/** Tells this showing of a form from the next, so that `login.once` can recognise a repeat. */
export const SubmissionKey = () => <input type="hidden" name="key" value={randomUUID()} />
