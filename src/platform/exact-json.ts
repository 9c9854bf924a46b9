/** Spelt out, since that lets the search skip ahead. */
const SIXTEEN_DIGITS = new RegExp('\\d'.repeat(16))
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g

/** Like `JSON.parse`, but an integer past 2^53 becomes its digits: rounded, two people's ids would be one. */
export function parseJsonExactly(json: string): unknown {
  // Parsed as it is first, because the pattern takes linear time only on valid JSON.
  const value = JSON.parse(json)
  return SIXTEEN_DIGITS.test(json) ? JSON.parse(json.replace(STRING_OR_NUMBER, quoteIfUnsafe)) : value
}

function quoteIfUnsafe(token: string): string {
  return /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token
}
