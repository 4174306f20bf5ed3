# Edit this file while the service runs. Then try `repeat: many`, or break the syntax.
greeting:
  text: Hello
  repeat: 1
server:
  port: 3000
