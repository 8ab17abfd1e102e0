const messages = {
  Required: () => 'Fill this in.',
  TooLong: (limit: number) => `Use at most ${limit} characters.`,
  InvalidText: () => 'Remove the line breaks and control characters.',
  InvalidEmail: () => 'Enter an address such as name@example.com.',
  InvalidUserName: () => "Use letters, digits and . _ + ' - only, or an email address.",
  DuplicateEmail: () => 'Another account has this address.',
  DuplicateUserName: () => 'This name is taken.',
  DuplicateId: () => 'Another account has this id.',
  UnknownUser: () => 'There is no such user.',
  ReservedName: () => 'This is reserved, and cannot be set here.',
  ManagedElsewhere: () => 'This account is managed by another system. Change it there.',
  PasswordMismatch: () => 'That password is wrong.',
  PasswordTooShort: (limit: number) => `Use at least ${limit} characters.`,
  PasswordTooLong: (limit: number) => `A password has at most ${limit} characters.`,
  PasswordTooCommon: () => 'Too many people use this password. Choose another.',
  PasswordRequiresDigit: () => 'Include a digit.',
  PasswordRequiresLower: () => 'Include a letter from a to z.',
  PasswordRequiresUpper: () => 'Include a letter from A to Z.',
  PasswordRequiresNonAlphanumeric: () => 'Include a character that is neither a letter nor a digit.',
  PasswordRequiresUniqueChars: (limit: number) => `Use at least ${limit} different characters.`,
}

export const faults: Readonly<Record<keyof typeof messages, (limit: number) => string>> = messages
