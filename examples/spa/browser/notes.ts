import { anyOf, owner, role } from 'postern/policy'

// The API and the page both import this file.

export interface Note {
  readonly id: string
  readonly authorId: string
  readonly authorName: string
  readonly text: string
}

export const MAX_NOTE_LENGTH = 200

/** The page uses this policy to choose its buttons, but only the API's check protects a note. */
export const removeNote = anyOf(owner('authorId'), role('Moderator'))
