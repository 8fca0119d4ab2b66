"""What the report is made of: HTML elements, and maps and charts as inline SVG."""
