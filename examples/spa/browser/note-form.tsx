import { useRef } from 'preact/hooks'
import { MAX_NOTE_LENGTH } from './notes.js'

interface Props {
  readonly error: string
  /** Resolves to whether the note was saved. */
  save(text: string): Promise<boolean>
}

export function NoteForm({ error, save }: Props) {
  const field = useRef<HTMLInputElement>(null)

  async function pin(event: Event) {
    event.preventDefault()
    const input = field.current
    input?.focus()
    if (!input?.value) return

    // The field is emptied before the save, so a second click has nothing to send and the next note can be typed.
    const text = input.value
    input.value = ''
    if (!(await save(text))) input.value = `${text} ${input.value}`.trim()
  }

  return (
    <form onSubmit={pin}>
      <label for="text">New note</label>
      <input ref={field} id="text" autocomplete="off" maxLength={MAX_NOTE_LENGTH} aria-describedby="error" />
      <p id="error" role="alert" class="error">
        {error}
      </p>
      <button type="submit" class="below">
        Pin it
      </button>
    </form>
  )
}
