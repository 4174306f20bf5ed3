export const REDACTED = '[redacted]';

// A password may hold "@" or "/" unescaped, so it runs to the last "@"; digits and then a path are a port instead.
const URL_PASSWORD = /(:\/\/[^\s:/[]{0,256}:)(?!\d+(?:[/?#,]|$))(?:[^\s/]{1,2048}|\S{1,2048}?)(?=@)/g;
const URL_PARAMETER = /([?&;][\w-]{0,32}(?:password|passwd|pwd|secret|token|api[_-]?key|signature)=)[^\s&;#"']+/gi;

/** The text with the passwords inside its URLs masked. */
export function maskUrls(text: string, mask: (password: string) => string = () => REDACTED): string {
  if (!text.includes('://')) return text;
  const replace = (match: string, lead: string): string => lead + mask(match.slice(lead.length));
  return text.replace(URL_PASSWORD, replace).replace(URL_PARAMETER, replace);
}
